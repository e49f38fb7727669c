//! What is on disk of some steps.

use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, FileNaming};

use super::coordinates::{fub_coordinates, has_fub_coordinates, have_fub_coordinates};
use super::inspect::{inspect, open_without_waiting};
use crate::feedback::Progress;
use crate::plan::Source;
use crate::sys::{Threads, Walk};

/// How much of a step is there and sound.
#[derive(Default)]
pub struct StepState {
    /// The size of the good field files.
    pub bytes: u64,
    pub good_files: usize,
    pub first_fault: Option<anyhow::Error>,
}

impl StepState {
    /// Takes the ranks in order, each with the size of its field file.
    fn add(&mut self, inspected: Result<u64>) {
        match inspected {
            Ok(bytes) => {
                self.bytes += bytes;
                self.good_files += 1;
            }
            Err(fault) => {
                self.first_fault.get_or_insert(fault);
            }
        }
    }
}

/// Looks at every rank's files of `steps`. `progress` counts ranks times steps.
pub fn survey_steps(
    dataset: &Arc<Dataset>,
    steps: &[u64],
    threads: Threads,
    progress: &dyn Progress,
) -> Vec<StepState> {
    let ranks = ranks(dataset);
    let has_coordinates = have_fub_coordinates(dataset, steps, threads, &());
    let inspect_one = |n: usize, rank| inspect_rank(dataset, steps[n], rank, has_coordinates[n]);
    let mut states: Vec<_> = steps.iter().map(|_| StepState::default()).collect();
    let shares_files = dataset.index().info().naming == FileNaming::Rank && steps.len() > 1;
    if shares_files && !has_coordinates.contains(&true) {
        let of_rank = |rank| {
            let inspected = inspect_records(dataset, steps, rank);
            progress.advance(steps.len() as u64);
            inspected
        };
        for of_rank in Walk::new(threads, 0..ranks, |_| steps.len()).map(of_rank) {
            for (state, inspected) in states.iter_mut().zip(of_rank) {
                state.add(inspected);
            }
        }
        return states;
    }
    let of_file = |file: usize| {
        let inspected = inspect_one(file / ranks, file % ranks);
        progress.advance(1);
        inspected
    };
    let files = Walk::evenly(threads, 0..steps.len() * ranks);
    for (file, inspected) in files.map(of_file).enumerate() {
        states[file / ranks].add(inspected);
    }
    states
}

/// Stops at the first file that is missing or not whole. `progress` counts ranks.
pub fn check_step(
    dataset: &Arc<Dataset>,
    step: u64,
    threads: Threads,
    progress: &dyn Progress,
) -> Result<StepState> {
    let source = |rank| Source::field(dataset, step, rank);
    // Of a step that was removed, one file tells and no thread need start.
    let first_bytes = inspect(&source(0))?.stamp.bytes;
    let has_coordinates = has_fub_coordinates(dataset, step, threads, &());
    if has_coordinates {
        inspect_coordinates(dataset, step, 0)?;
    }
    progress.advance(1);
    let others = threads.try_map(ranks(dataset) - 1, |n| {
        progress.advance(1);
        inspect_rank(dataset, step, n + 1, has_coordinates)
    })?;
    Ok(StepState {
        bytes: first_bytes + others.iter().sum::<u64>(),
        good_files: 1 + others.len(),
        first_fault: None,
    })
}

/// Checks one rank's files, and gives the size of its field file.
fn inspect_rank(
    dataset: &Arc<Dataset>,
    step: u64,
    rank: usize,
    has_coordinates: bool,
) -> Result<u64> {
    let seen = inspect(&Source::field(dataset, step, rank))?;
    if has_coordinates {
        inspect_coordinates(dataset, step, rank)?;
    }
    Ok(seen.stamp.bytes)
}

fn inspect_coordinates(dataset: &Arc<Dataset>, step: u64, rank: usize) -> Result<()> {
    if let Some(source) = fub_coordinates(dataset, step, rank) {
        inspect(&source)?;
    }
    Ok(())
}

/// Checks `steps` in a rank's one file for all of them, which is opened once if it can be at all.
fn inspect_records(dataset: &Arc<Dataset>, steps: &[u64], rank: usize) -> Vec<Result<u64>> {
    let path = Source::field(dataset, steps[0], rank).path;
    let opened = open_without_waiting(&path).and_then(|file| Ok((file.metadata()?, file)));
    let of_step = |&step| match &opened {
        Ok((entry, file)) if entry.is_file() => {
            dataset.check_open_field(file, &path, step, rank)?;
            Ok(entry.len())
        }
        _ => inspect_rank(dataset, step, rank, false),
    };
    steps.iter().map(of_step).collect()
}

pub fn ranks(dataset: &Dataset) -> usize {
    dataset.process().decomposition().ranks()
}
