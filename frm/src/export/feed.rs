//! One field as the source of an output.

use std::sync::{Arc, OnceLock};

use anyhow::Result;
use dfi::Process;

use super::value_file::Inputs;
use crate::plan::{FieldFiles, FieldSources, Sources};
use crate::values::Series;

/// A field's values on an output's grid, and the files that they are read from.
pub struct Feed {
    /// With all of the field's components.
    pub series: Arc<Series>,
    pub(super) sources: FieldSources,
    /// The output's.
    process: Process,
    /// For each piece. They are the same at every step.
    source_ranks: Vec<OnceLock<Arc<[usize]>>>,
}

impl Feed {
    /// The field's files of `steps` are added to `sources`.
    pub(super) fn new(
        series: Series,
        steps: &[u64],
        process: &Process,
        sources: &mut Sources,
    ) -> Self {
        Self {
            sources: sources.add_field(&series.dataset, steps.to_vec(), FieldFiles::Values),
            series: Arc::new(series),
            process: process.clone(),
            source_ranks: vec![OnceLock::new(); process.decomposition().ranks()],
        }
    }

    pub fn source_ranks(&self, piece: usize) -> Result<&Arc<[usize]>> {
        let known = &self.source_ranks[piece];
        if let Some(ranks) = known.get() {
            return Ok(ranks);
        }
        let cells = self.process.decomposition().boxes()[piece];
        let ranks = self.series.source_ranks(cells)?;
        Ok(known.get_or_init(|| ranks.into()))
    }

    pub(super) fn inputs(&self, step_place: usize, piece: usize) -> Result<Inputs> {
        Ok(Inputs {
            field: self.sources,
            step_place,
            ranks: self.source_ranks(piece)?.clone(),
        })
    }
}
