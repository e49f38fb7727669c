//! The fields of a job: its index DFIs, and the steps that it takes of each.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, FileNaming, Index};

use crate::plan::Plan;

/// A dataset with the steps that were chosen of it.
pub struct Field {
    pub dataset: Arc<Dataset>,
    pub steps: Vec<u64>,
}

impl Field {
    /// Marks the field's DFIs as inputs of `plan`.
    pub fn protect(&self, plan: &mut Plan) {
        let dataset = &self.dataset;
        plan.inputs.extend(
            [dataset.path().to_owned(), self.process_path()]
                .into_iter()
                .chain(dataset.coordinate_path()),
        );
    }

    pub fn process_path(&self) -> PathBuf {
        Dataset::find_process(self.dataset.path(), self.dataset.index())
            .unwrap_or_else(|_| self.dataset.path().to_owned())
    }

    /// The [`last_record`] of the chosen steps.
    pub fn last_record(&self) -> Option<u64> {
        last_record(self.dataset.index(), |step| {
            self.steps.binary_search(&step).is_ok()
        })
    }

    /// The index with the chosen steps only, for files in `directory` and the proc DFI `process_file`.
    ///
    /// Where one file holds all steps, a step is found by its place in the index, so the slices before it stay.
    pub fn relocated_index(&self, directory: &str, process_file: &str) -> Result<Index> {
        let mut index = self.dataset.index().clone();
        let mut info = index.info().clone();
        info.directory = directory.to_owned();
        index.retain_steps(|step| self.steps.binary_search(&step).is_ok())?;
        index.set_info(&info)?;
        index.set_process_file(process_file)?;
        Ok(index)
    }
}

/// Where one file holds all steps: the wanted one that was written last. A file that has it has the others too.
pub fn last_record(index: &Index, is_wanted: impl Fn(u64) -> bool) -> Option<u64> {
    let mut listed = index
        .listed_steps()
        .iter()
        .copied()
        .filter(|_| index.info().naming == FileNaming::Rank);
    listed.rfind(|&step| is_wanted(step))
}
