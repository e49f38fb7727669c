//! A field's own values, in new files of its own format for other boxes.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Dataset, FileInfo, Layout, Planner, Process, Ranges};

use super::value_file::{Frame, FramedValues, Inputs, Purpose, ValueFile};
use crate::feedback::Progress;
use crate::plan::{Content, FieldSources};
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
    process: Process,
    index_path: Arc<Path>,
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
        let form = Form {
            sampling,
            guide_cells: info.guide_cells,
            at_nodes: false,
            data_type: info.data_type,
            shape: info.shape,
            encoding: Encoding::Binary(info.endian),
        };
        // The link itself is kept, since the field files are found from where the index was named.
        let index_path = paths::in_real_folder(dataset.path()).into();
        Ok(Self {
            series: Arc::new(Series::new(dataset.clone(), form)),
            info,
            process,
            index_path,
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

    fn values(&self, step: u64, cells: CellBox) -> Result<FramedValues> {
        let dataset = &self.series.dataset;
        let Some(slice) = dataset.index().slice(step) else {
            bail!("{} has no step {step}", dataset.path().display())
        };
        let layout = Layout::new(&self.info, cells, slice.moment.averaged.is_some())?;
        let frame = Frame::Native(layout, self.process.clone());
        Ok(FramedValues {
            series: self.series.clone(),
            step,
            cells,
            frame,
        })
    }

    /// The contents of one box's files, one for each of `steps`. `ranks` are the box's source
    /// ranks.
    pub fn contents(
        &self,
        steps: &[u64],
        cells: CellBox,
        field: FieldSources,
        ranks: &Arc<[usize]>,
    ) -> impl Iterator<Item = Result<Content>> {
        steps.iter().enumerate().map(move |(step_place, &step)| {
            let inputs = Inputs {
                field,
                step_place,
                ranks: ranks.clone(),
            };
            let file = ValueFile::new(
                self.values(step, cells)?,
                inputs,
                Purpose::Recut(self.index_path.clone()),
            )?;
            Ok(Content::Computed(Arc::new(file)))
        })
    }

    /// Writes the file of one step and box.
    pub fn write(&self, step: u64, cells: CellBox, out: &dyn Sink, threads: Threads) -> Result<()> {
        self.values(step, cells)?
            .write(out, threads, false)
            .map(drop)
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
