//! A field's own values, in new files of its own format for other boxes.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Dataset, Layout, Process};

use super::value_file::{Frame, FramedValues, Inputs, Purpose, ValueFile};
use crate::plan::{Content, FieldSources};
use crate::sys::{Sink, Threads, paths};
use crate::values::{Encoding, Form, Sampling, Series};

/// Makes the files of one field for the decomposition in `process`.
pub struct Cutter {
    pub series: Arc<Series>,
    process: Process,
    index_path: Arc<Path>,
}

impl Cutter {
    pub fn new(dataset: &Arc<Dataset>, process: Process) -> Self {
        let info = dataset.index().info();
        let grid = process.decomposition().grid();
        let is_refined = grid != dataset.process().decomposition().grid();
        let form = Form {
            sampling: Sampling::whole(grid, is_refined),
            guide_cells: info.guide_cells,
            at_nodes: false,
            data_type: info.data_type,
            shape: info.shape,
            encoding: Encoding::Binary(info.endian),
        };
        // The link itself is kept, since the field files are found from where the index was named.
        let index_path = paths::in_real_folder(dataset.path()).into();
        Self {
            series: Arc::new(Series::new(dataset.clone(), form)),
            process,
            index_path,
        }
    }

    fn values(&self, step: u64, cells: CellBox) -> Result<FramedValues> {
        let dataset = &self.series.dataset;
        let Some(slice) = dataset.index().slice(step) else {
            bail!("{} has no step {step}", dataset.path().display())
        };
        let layout = Layout::new(
            dataset.index().info(),
            cells,
            slice.moment.averaged.is_some(),
        )?;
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
