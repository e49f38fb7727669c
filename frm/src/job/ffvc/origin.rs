//! The run that an FFVC job goes on from.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, Moment};

use super::expectations;
use super::indexes::IndexKey;
use super::input::Input;
use crate::source::{Access, Field, Steps, choose_steps};

/// The step of an old run that a job starts from.
pub struct Origin {
    pub moment: Moment,
    /// That of the run, if the command line names it.
    pub folder: Option<PathBuf>,
    /// The indexes that FFVC will open: at least one, and all list the step. Two keys may name the
    /// same one.
    pub indexes: Vec<OldIndex>,
}

/// An index of the old run, and the key of the input that asks for it.
pub struct OldIndex {
    pub key: IndexKey,
    pub dataset: Arc<Dataset>,
}

impl Origin {
    /// Each index once, with its step.
    pub fn fields(&self, access: Access<'_>) -> Result<Vec<Field>> {
        let step = Steps::one(self.moment.step);
        let mut fields: Vec<Field> = Vec::new();
        for OldIndex { dataset, .. } in &self.indexes {
            if fields
                .iter()
                .all(|known| known.dataset.path() != dataset.path())
            {
                fields.extend(choose_steps(vec![dataset.clone()], &step, access)?);
            }
        }
        Ok(fields)
    }

    /// The index that stands for the old run's grid and boxes.
    pub fn first(&self) -> &Dataset {
        &self.indexes[0].dataset
    }

    /// Fails where FFVC, given `input`, would stop, hang or misread at this step.
    pub fn check_contents(&self, input: &Input) -> Result<()> {
        let indexes = self.indexes.iter();
        let indexes: Vec<_> = indexes.map(|index| (index.key, &*index.dataset)).collect();
        expectations::check(input, &indexes, self.moment.step)
    }
}
