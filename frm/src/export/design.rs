//! What a field is to become, whichever steps are taken.

use std::sync::Arc;

use dfi::{Dataset, FileInfo};

use super::grid::OutputGrid;
use super::traits::{FileType, Traits};
use crate::values::{Encoding, Form, Sampling, Series};

/// The format, form and grid of one field's output.
#[derive(Clone)]
pub struct Design {
    pub format: Traits,
    pub file_type: FileType,
    /// The output's names, and all else that an index of it says.
    pub info: FileInfo,
    pub sampling: Sampling,
    pub grid: OutputGrid,
}

impl Design {
    pub(super) fn series(&self, dataset: &Arc<Dataset>) -> Series {
        let form = Form {
            sampling: self.sampling,
            guide_cells: self.info.guide_cells,
            at_nodes: self.format.at_nodes,
            data_type: self.info.data_type,
            shape: self.info.shape,
            encoding: match self.file_type {
                FileType::Ascii => Encoding::Text,
                _ => Encoding::Binary(self.info.endian),
            },
        };
        Series::new(dataset.clone(), form)
    }
}
