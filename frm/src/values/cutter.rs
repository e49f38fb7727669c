//! A field's own values, in new files of its own format for other boxes.

use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Dataset, Layout, Process};

use super::{Encoding, Form, Frame, Sampling, Series, Values};
use crate::manifest::{Provenance, StoredPath};
use crate::plan::Recipe;
use crate::sys::paths;

/// Makes the files of one field for the decomposition in `process`.
pub struct Cutter {
    series: Arc<Series>,
    process: Process,
    index_path: StoredPath,
}

impl Cutter {
    pub fn new(dataset: &Arc<Dataset>, process: Process) -> Self {
        let (info, grid) = (dataset.index().info(), process.decomposition().grid());
        let form = Form {
            sampling: Sampling::whole(grid, grid != dataset.process().decomposition().grid()),
            guide_cells: info.guide_cells,
            at_nodes: false,
            data_type: info.data_type,
            shape: info.shape,
            encoding: Encoding::Binary(info.endian),
        };
        // The link itself is kept, since the field files are found from where the index was named.
        let index_path = paths::in_real_folder(dataset.path());
        Self {
            series: Arc::new(Series { dataset: dataset.clone(), form }),
            process,
            index_path: StoredPath::new(&index_path),
        }
    }

    pub fn values(&self, step: u64, cells: CellBox) -> Result<Arc<Values>> {
        let index = self.series.dataset.index();
        let Some(slice) = index.slice(step) else {
            bail!("{} has no step {step}", self.series.dataset.path().display())
        };
        let frame =
            Frame::Native(Layout::new(index.info(), cells, slice.moment.averaged.is_some())?, self.process.clone());
        let provenance = Provenance::Recut { index: self.index_path.clone(), step };
        Ok(Arc::new(Values { series: self.series.clone(), step, cells, frame, ranges: None, provenance }))
    }

    /// Writes the file of one step and box.
    pub fn write(&self, step: u64, cells: CellBox, out: &mut dyn std::io::Write) -> Result<()> {
        self.values(step, cells)?.write(out)
    }
}
