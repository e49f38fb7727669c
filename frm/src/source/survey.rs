//! What is on disk of one step.

use std::sync::Arc;

use anyhow::Result;
use dfi::Dataset;

use super::inspect::inspect;
use crate::plan::Source;
use crate::sys::Threads;

/// How much of a step is there and sound.
#[derive(Default)]
pub struct StepState {
    /// The size of the good field files.
    pub bytes: u64,
    pub good_files: usize,
    pub first_fault: Option<anyhow::Error>,
}

/// Looks at every rank's files of a step.
pub fn survey_step(dataset: &Arc<Dataset>, step: u64, threads: Threads) -> StepState {
    let mut state = StepState::default();
    for inspected in threads.map(ranks(dataset), inspector(dataset, step)) {
        match inspected {
            Ok(bytes) => {
                state.bytes += bytes;
                state.good_files += 1;
            }
            Err(fault) => {
                state.first_fault.get_or_insert(fault);
            }
        }
    }
    state
}

/// Stops at the first file that is missing or not whole.
pub fn check_step(dataset: &Arc<Dataset>, step: u64, threads: Threads) -> Result<StepState> {
    let sizes = threads.try_map(ranks(dataset), inspector(dataset, step))?;
    Ok(StepState {
        bytes: sizes.iter().sum(),
        good_files: sizes.len(),
        first_fault: None,
    })
}

/// Checks one rank's files, and gives the size of its field file.
fn inspector(dataset: &Arc<Dataset>, step: u64) -> impl Fn(usize) -> Result<u64> + Sync {
    let has_coordinates = has_fub_coordinates(dataset, step);
    move |rank| {
        let seen = inspect(&Source::field(dataset, step, rank))?;
        if has_coordinates && let Some(source) = fub_coordinates(dataset, step, rank) {
            inspect(&source)?;
        }
        Ok(seen.stamp.bytes)
    }
}

/// CDMlib writes coordinates only when the solver asks, often for the first step alone. If one rank
/// has, all must have.
pub fn has_fub_coordinates(dataset: &Arc<Dataset>, step: u64) -> bool {
    (0..ranks(dataset))
        .map_while(|rank| fub_coordinates(dataset, step, rank))
        .any(|source| source.path.exists())
}

/// The coordinates that go with a fub file.
fn fub_coordinates(dataset: &Arc<Dataset>, step: u64, rank: usize) -> Option<Source> {
    let name = dataset.fub_coordinates_name(step, rank)?;
    let path = dataset.directory().join(name);
    Some(Source::field_at(path, dataset, step, rank))
}

fn ranks(dataset: &Dataset) -> usize {
    dataset.process().decomposition().ranks()
}
