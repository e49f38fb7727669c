//! Which steps have the coordinate files that go with fub files.

use std::path::PathBuf;
use std::sync::Arc;

use dfi::{Dataset, FileFormat};

use super::access::Access;
use crate::feedback::{Amount, Messages, Progress, count};
use crate::plan::Source;
use crate::sys::{Threads, Walk};

/// For each of `steps`, the step whose coordinates go with it: `chosen`, or else its own if it has
/// any. Warns of those that have none.
pub fn choose_fub_coordinates(
    dataset: &Arc<Dataset>,
    steps: &[u64],
    chosen: Option<u64>,
    access: Access<'_>,
) -> Vec<Option<u64>> {
    if chosen.is_some() {
        return vec![chosen; steps.len()];
    }
    let are_there = find_fub_coordinates(dataset, steps, access);
    let found: Vec<_> = steps.iter().zip(are_there).collect();
    let lacking = found.iter().filter(|(_, is_there)| !is_there);
    let names: Vec<_> = lacking
        .filter_map(|&(&step, _)| dataset.fub_coordinates_name(step, 0))
        .collect();
    if let Some(first) = names.first() {
        let ranks = dataset.process().decomposition().ranks();
        access.messages.warn(format!(
            "{} lacks {}, such as {first}\n  -c STEP takes them from another step",
            dataset.path().display(),
            count(names.len() * ranks, "coordinate file")
        ));
    }
    let own = |(&step, is_there): (&u64, bool)| is_there.then_some(step);
    found.into_iter().map(own).collect()
}

/// They may be curvilinear, and then only the mesh generator knows where other points lie.
pub fn warn_of_lost_coordinates(dataset: &Dataset, messages: Messages<'_>) {
    messages.warn(format!(
        "the .xyz files of {} are left out, since they hold for its own grid alone",
        dataset.path().display()
    ));
}

/// Which of `steps` have fub coordinates.
pub fn find_fub_coordinates(
    dataset: &Arc<Dataset>,
    steps: &[u64],
    access: Access<'_>,
) -> Vec<bool> {
    let amount = Amount::Files(steps.len() * dataset.process().decomposition().ranks());
    let phase = access.messages.begin("looking for coordinates", amount);
    have_fub_coordinates(dataset, steps, access.threads, &*phase)
}

pub fn have_fub_coordinates(
    dataset: &Arc<Dataset>,
    steps: &[u64],
    threads: Threads,
    progress: &dyn Progress,
) -> Vec<bool> {
    if dataset.index().info().format != FileFormat::Fub {
        return vec![false; steps.len()];
    }
    threads.map(steps.len(), |n| {
        has_fub_coordinates(dataset, steps[n], threads, progress)
    })
}

pub fn has_fub_coordinates(
    dataset: &Arc<Dataset>,
    step: u64,
    threads: Threads,
    progress: &dyn Progress,
) -> bool {
    let path_of = |rank| Some(fub_coordinates(dataset, step, rank)?.path);
    any_rank_has(
        dataset.process().decomposition().ranks(),
        path_of,
        threads,
        progress,
    )
}

/// CDMlib writes coordinates only when the solver asks, often for the first step alone. If one rank
/// has them, all must have. `path_of` gives `None` for a format that has none.
pub fn any_rank_has(
    ranks: usize,
    path_of: impl Fn(usize) -> Option<PathBuf> + Sync,
    threads: Threads,
    progress: &dyn Progress,
) -> bool {
    let Some(first) = path_of(0) else {
        return false;
    };
    if first.exists() {
        progress.advance(ranks as u64);
        return true;
    }
    progress.advance(1);
    Walk::evenly(threads, 1..ranks).any(|rank| {
        progress.advance(1);
        path_of(rank).is_some_and(|path| path.exists())
    })
}

/// The coordinates that go with a fub file.
pub fn fub_coordinates(dataset: &Arc<Dataset>, step: u64, rank: usize) -> Option<Source> {
    let name = dataset.fub_coordinates_name(step, rank)?;
    let path = dataset.directory().join(name);
    Some(Source::field_at(path, dataset, step, rank))
}
