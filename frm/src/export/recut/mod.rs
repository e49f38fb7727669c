//! A field's own values, in new files of its own format for other boxes.

mod plot3d;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Dataset, FileFormat, FileInfo, FileNaming, Layout, Planner, Process, Ranges};

use super::netcdf::CdmPiece;
use super::parted_file::PartedFile;
use super::traits::FileType;
use super::value_file::{FramedValues, Inputs, Purpose, ValueFile};
use crate::feedback::Progress;
use crate::plan::{Content, FieldSources, Recipe};
use crate::source::native_info;
use crate::sys::{Sink, Threads, paths};
use crate::values::{
    Encoding, Form, Interpolation, Regridding, Sampling, Series, ValueStream, has_holes,
};

/// Makes the files of one field for the decomposition in `process`.
pub struct Cutter {
    pub series: Arc<Series>,
    /// Of the new files.
    info: FileInfo,
    file_type: FileType,
    process: Process,
    index_path: Arc<Path>,
    /// Of the new grid, if its files have coordinates.
    nodes: [Vec<f64>; 3],
}

impl Cutter {
    /// The grid of `process` may be any.
    pub fn new(
        dataset: &Arc<Dataset>,
        process: Process,
        interpolation: Interpolation,
    ) -> Result<Self> {
        let info = native_info(dataset);
        let grid = process.decomposition().grid();
        let sampling = sampling(
            dataset,
            Regridding {
                grid,
                interpolation,
            },
        )?;
        let file_type = plot3d::form_of(dataset);
        let form = Form {
            sampling,
            guide_cells: info.guide_cells,
            at_nodes: false,
            data_type: info.data_type,
            shape: info.shape,
            encoding: match file_type {
                FileType::Ascii => Encoding::Text,
                _ => Encoding::Binary(info.endian),
            },
        };
        let mut nodes = Default::default();
        if info.format == FileFormat::NetCdf4 {
            nodes = sampling.nodes(dataset)?;
        }
        // The link itself is kept, since the field files are found from where the index was named.
        let index_path = paths::in_real_folder(dataset.path()).into();
        Ok(Self {
            series: Arc::new(Series::new(dataset.clone(), form)),
            info,
            file_type,
            process,
            index_path,
            nodes,
        })
    }

    pub fn sampling(&self) -> Sampling {
        self.series.form.sampling
    }

    pub fn keeps_grid(&self) -> bool {
        self.sampling().grid() == self.series.dataset.process().decomposition().grid()
    }

    /// Works out all new values of a step, for their ranges alone. `progress` counts their bytes.
    pub fn ranges(&self, step: u64, threads: Threads, progress: &dyn Progress) -> Result<Ranges> {
        let target = self.process.decomposition();
        let whole = [target.grid().whole()];
        // As one box, each source is opened once.
        let boxes = if has_holes(target) {
            target.boxes()
        } else {
            &whole
        };
        let count = |bytes| {
            progress.advance(bytes);
            Ok(())
        };
        let of_boxes = threads.try_map(boxes.len(), |n| {
            ValueStream::new(&self.series, step, boxes[n], threads)?.ranges(count)
        })?;
        let mut ranges = Ranges::new(self.series.components());
        of_boxes.iter().for_each(|of_box| ranges.merge(of_box));
        Ok(ranges)
    }

    /// Whether a box has one file for all steps.
    pub fn joins_steps(&self) -> bool {
        self.info.naming == FileNaming::Rank
    }

    /// The contents of one box's files: one for each of `steps`, or else one for all. `ranks` are
    /// the box's source ranks.
    pub fn contents(
        &self,
        steps: &[u64],
        cells: CellBox,
        field: FieldSources,
        ranks: &Arc<[usize]>,
    ) -> Result<Vec<Content>> {
        let inputs = (0..steps.len()).map(|step_place| Inputs {
            field,
            step_place,
            ranks: ranks.clone(),
        });
        if self.joins_steps() {
            let file = self.joined_file(steps, cells, inputs.collect())?;
            return Ok(vec![Content::Computed(Arc::new(file))]);
        }
        let content = |(&step, inputs)| {
            let purpose = Purpose::Recut(self.index_path.clone());
            let file = ValueFile::new(self.values(step, cells)?, inputs, purpose)?;
            Ok(Content::Computed(Arc::new(file)))
        };
        steps.iter().zip(inputs).map(content).collect()
    }

    /// Writes the file of one box that has `steps`.
    pub fn write(
        &self,
        steps: &[u64],
        cells: CellBox,
        out: &dyn Sink,
        threads: Threads,
    ) -> Result<()> {
        match *steps {
            [step] if !self.joins_steps() => {
                let values = self.values(step, cells)?;
                values.write(out, threads, false).map(drop)
            }
            _ => self
                .joined_file(steps, cells, Vec::new())?
                .write(out, threads),
        }
    }

    fn values(&self, step: u64, cells: CellBox) -> Result<FramedValues> {
        let dataset = &self.series.dataset;
        let Some(slice) = dataset.index().slice(step) else {
            bail!("{} has no step {step}", dataset.path().display())
        };
        let frame = if self.info.format == FileFormat::NetCdf4 {
            self.netcdf_piece(cells).frame(slice.moment.time)?
        } else {
            let layout = Layout::new(&self.info, cells, slice.moment.averaged.is_some())?;
            plot3d::frame(self.file_type, layout, &self.info, &self.process)?
        };
        Ok(FramedValues {
            series: self.series.clone(),
            step,
            cells,
            frame,
        })
    }

    fn joined_file(
        &self,
        steps: &[u64],
        cells: CellBox,
        inputs: Vec<Inputs>,
    ) -> Result<PartedFile> {
        let records: Vec<_> = steps.iter().map(|&step| (step, &self.series)).collect();
        let parts = self.netcdf_piece(cells).parts(&records)?;
        let file = PartedFile::new(parts, inputs, self.series.dataset.path());
        let last = steps.last().copied().unwrap_or_default();
        Ok(file.recut_of(self.index_path.clone(), last))
    }

    fn netcdf_piece(&self, cells: CellBox) -> CdmPiece {
        CdmPiece::like(self.series.dataset.index(), &self.nodes, cells)
    }
}

/// The means on a doubled grid are copies, which the reader makes by itself.
fn sampling(dataset: &Dataset, regridding: Regridding) -> Result<Sampling> {
    let source = dataset.process().decomposition();
    let interpolates = regridding.interpolation == Interpolation::Linear
        && dataset.index().info().data_type.is_float();
    match Planner::new(source, regridding.grid) {
        Ok(planner) if !interpolates => Ok(Sampling::whole(planner.grid(), planner.is_refined())),
        _ => Sampling::regridded(dataset, source.grid().whole(), regridding),
    }
}
