//! The fields of a job: its index DFIs, and the steps that it takes of each.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, FileNaming, Index};

use super::single;
use crate::plan::Plan;

/// A dataset with the steps that were chosen of it. Where several runs of a field are given, it is
/// one *part* of their time series.
#[derive(Clone)]
pub struct Field {
    pub dataset: Arc<Dataset>,
    /// Ascending.
    pub steps: Vec<u64>,
}

impl Field {
    /// What the parts of one time series have in common.
    pub fn name(&self) -> Cow<'_, str> {
        name_of(&self.dataset)
    }

    /// The files that are read besides the field files: the DFIs and what they or a header name.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let mut inputs = vec![self.dataset.path().to_owned(), self.process_path()];
        inputs.extend(self.dataset.coordinate_path());
        inputs.extend_from_slice(single::data_files(&self.dataset));
        inputs
    }

    /// Keeps `plan` from writing over those.
    pub fn protect(&self, plan: &mut Plan) {
        plan.inputs.extend(self.inputs());
    }

    /// The path of the proc DFI, or of the index if that cannot be found.
    pub fn process_path(&self) -> PathBuf {
        let path = self.dataset.path();
        if self.dataset.header().is_some() {
            return path.to_owned();
        }
        Dataset::find_process(path, self.dataset.index()).unwrap_or_else(|_| path.to_owned())
    }

    pub(super) fn is_chosen(&self, step: u64) -> bool {
        self.steps.binary_search(&step).is_ok()
    }

    /// The chosen steps that have files of their own. Where one file holds all steps, that is only
    /// their [`last_record`].
    pub fn steps_with_files(&self) -> Vec<u64> {
        let is_chosen = |step| self.steps.binary_search(&step).is_ok();
        match last_record(self.dataset.index(), is_chosen) {
            Some(step) => vec![step],
            None => self.steps.clone(),
        }
    }

    /// The index with the chosen steps only, for files in `directory` and the proc DFI
    /// `process_file`.
    ///
    /// Where one file holds all steps, a step is found by its place in the index, so the slices
    /// before it stay.
    pub fn relocated_index(&self, directory: &str, process_file: &str) -> Result<Index> {
        let mut index = self.dataset.index().clone();
        let mut info = index.info().clone();
        info.directory = directory.to_owned();
        index.retain_steps(|step| self.is_chosen(step))?;
        index.set_info(&info)?;
        index.set_process_file(process_file)?;
        Ok(index)
    }
}

/// The prefix, or without one the name of the index.
pub fn name_of(dataset: &Dataset) -> Cow<'_, str> {
    let file_stem = dataset.path().file_stem().unwrap_or_default();
    match dataset.index().info().prefix.as_str() {
        "" => file_stem.to_string_lossy(),
        prefix => prefix.into(),
    }
}

/// The parts of each time series among `fields`, the earliest run first.
pub fn series_of(fields: &[Field]) -> impl Iterator<Item = &[Field]> {
    fields.chunk_by(|one, next| one.name() == next.name())
}

/// Where one file holds all steps: the wanted one that was written last. A file that has it has the
/// others too.
pub fn last_record(index: &Index, is_wanted: impl Fn(u64) -> bool) -> Option<u64> {
    if index.info().naming != FileNaming::Rank {
        return None;
    }
    let listed = index.listed_steps();
    listed.iter().copied().rfind(|&step| is_wanted(step))
}
