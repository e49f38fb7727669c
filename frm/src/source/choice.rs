//! Choosing the steps of a job's indexes, and what `latest` means.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use dfi::Dataset;

use super::Field;
use super::survey::check_step;
use crate::feedback::{Messages, Problems, count, some_of};
use crate::plan::check_file_count;
use crate::source::{Access, Steps};

/// What the steps are wanted for. A diverged step is worth a look, but no solver can go on from it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Restart,
    Conversion,
}

/// The steps for a restart: `latest` passes over a diverged step, and any other choice of one is refused.
pub fn choose_steps(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    choose(datasets, steps, access, Purpose::Restart)
}

/// The steps for a converter, which takes diverged ones too.
pub fn choose_steps_to_convert(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    choose(datasets, steps, access, Purpose::Conversion)
}

fn choose(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
    purpose: Purpose,
) -> Result<Vec<Field>> {
    let latest = steps
        .wants_latest()
        .then(|| latest(&datasets, |_| &[], access, purpose))
        .transpose()?;
    let mut problems = Problems::default();
    let mut fields = Vec::new();
    let mut files = 0usize;
    for dataset in datasets {
        let available: Vec<_> = dataset.index().steps().collect();
        let Some(steps) = problems.note(steps.pick(&available, latest, dataset.path().display()))
        else {
            continue;
        };
        files = files.saturating_add(steps.len() * dataset.process().decomposition().ranks());
        let field = Field { dataset, steps };
        if purpose == Purpose::Restart {
            problems.note(refuse_divergence(&field));
        }
        fields.push(field);
    }
    problems.note(check_file_count(files));
    problems.into_result().map(|()| fields)
}

/// Those of `steps` at which the run had diverged.
pub fn diverged_among(dataset: &Dataset, steps: &[u64]) -> Vec<u64> {
    steps
        .iter()
        .copied()
        .filter(|&step| {
            dataset
                .index()
                .slice(step)
                .is_some_and(|slice| slice.diverged)
        })
        .collect()
}

fn refuse_divergence(field: &Field) -> Result<()> {
    let diverged = diverged_among(&field.dataset, &field.steps);
    ensure!(
        diverged.is_empty(),
        "{} shows that the run had diverged at step {}, so no solver can go on from there\n  \
         `-s latest` takes the last sound step; `frm convert` takes any, to look at",
        field.dataset.path().display(),
        some_of(&diverged)
    );
    Ok(())
}

/// What `latest` means for a restart that needs more datasets at some steps, as FFVC does its averages.
pub fn latest_for_restart<'a>(
    datasets: &[Arc<Dataset>],
    more_at: impl Fn(u64) -> &'a [Arc<Dataset>],
    access: Access<'_>,
) -> Result<u64> {
    latest(datasets, more_at, access, Purpose::Restart)
}

/// The newest step that every dataset lists and has whole.
fn latest<'a>(
    datasets: &[Arc<Dataset>],
    more_at: impl Fn(u64) -> &'a [Arc<Dataset>],
    access: Access<'_>,
    purpose: Purpose,
) -> Result<u64> {
    let needed_at = |step| datasets.iter().chain(more_at(step));
    let lists: Vec<_> = datasets
        .iter()
        .map(|dataset| (dataset.path(), dataset.index().steps().collect()))
        .collect();
    require_common_step(&lists)?;
    let fault_in_index = |dataset: &Dataset, step| match dataset.index().slice(step) {
        None => Some(format!("{} does not list it", dataset.path().display())),
        Some(slice) if slice.diverged && purpose == Purpose::Restart => Some(format!(
            "{} shows that the run had diverged",
            dataset.path().display()
        )),
        Some(_) => None,
    };
    let fault_on_disk = |step| {
        let mut visible = needed_at(step).filter(|_| access.sees_fields);
        visible
            .find_map(|dataset| Some(check_step(dataset, step, access.threads).err()?.to_string()))
    };
    let listed = lists.into_iter().flat_map(|(_, steps)| steps).collect();
    let step = newest_without_fault(
        listed,
        |step| {
            needed_at(step)
                .find_map(|dataset| fault_in_index(dataset, step))
                .or_else(|| fault_on_disk(step))
        },
        access.messages,
    )?;
    if purpose == Purpose::Restart {
        warn_of_growth(datasets, step, access.messages);
    }
    Ok(step)
}

/// Values grow for some steps before they overflow, and only the user can tell which are still true.
fn warn_of_growth(datasets: &[Arc<Dataset>], step: u64, messages: Messages<'_>) {
    let diverges_next = |dataset: &&Arc<Dataset>| {
        dataset
            .index()
            .slices()
            .find(|slice| slice.moment.step > step)
            .is_some_and(|next| next.diverged)
    };
    let slices = datasets
        .iter()
        .filter(diverges_next)
        .filter_map(|dataset| dataset.index().slice(step));
    let ranges = slices
        .flat_map(|slice| &slice.ranges)
        .filter(|range| range.min <= range.max);
    if let Some(largest) = ranges
        .map(|range| range.min.abs().max(range.max.abs()))
        .reduce(f64::max)
    {
        messages.warn(format!(
            "step {step} is the last before the run diverged, and its values reach {largest:.1e}; `frm info` shows earlier ones"
        ));
    }
}

/// Fails unless all the indexes list some one step, and names those that lack the step that most of them list.
///
/// Each index comes with its steps, ascending.
pub fn require_common_step(indexes: &[(&Path, Vec<u64>)]) -> Result<()> {
    let mut listings = BTreeMap::new();
    for &step in indexes.iter().flat_map(|(_, steps)| steps) {
        *listings.entry(step).or_insert(0) += 1;
    }
    let Some((best, _)) = listings.into_iter().max_by_key(|&(_, listings)| listings) else {
        let paths: Vec<_> = indexes.iter().map(|(path, _)| path.display()).collect();
        bail!("there are no steps in {}", some_of(&paths));
    };
    let (sharing, lacking): (Vec<_>, Vec<_>) =
        indexes.iter().partition(|(_, steps)| steps.contains(&best));
    if lacking.is_empty() {
        return Ok(());
    }
    let sharing: Vec<_> = sharing.iter().map(|(path, _)| path.display()).collect();
    let mut message = format!(
        "the indexes have no step in common: step {best} is only in {}",
        some_of(&sharing)
    );
    for (path, steps) in lacking {
        let steps = if steps.is_empty() {
            "no steps".to_owned()
        } else {
            format!("step {}", some_of(steps))
        };
        message += &format!("\n  {} is in the way, with {steps}", path.display());
    }
    bail!("{message}\n  name only the indexes that belong together")
}

/// The newest of `listed` against which `fault` has nothing. One warning tells of all the newer ones.
pub fn newest_without_fault(
    listed: BTreeSet<u64>,
    fault: impl Fn(u64) -> Option<String>,
    messages: Messages<'_>,
) -> Result<u64> {
    let mut passed = Vec::new();
    for &step in listed.iter().rev() {
        match fault(step) {
            Some(fault) => passed.push((step, fault)),
            None => {
                warn_of_passing(&passed, step, messages);
                return Ok(step);
            }
        }
    }
    bail!(
        "of the {} listed, none is complete and sound in all the indexes{}\n  `frm info` shows the state of each",
        count(listed.len(), "step"),
        outermost_faults(&passed)
    )
}

fn warn_of_passing(passed: &[(u64, String)], taken: u64, messages: Messages<'_>) {
    match passed {
        [] => {}
        [(step, fault)] => messages.warn(format!(
            "passing over step {step} for step {taken}: {fault}"
        )),
        [(newest, _), .., (oldest, _)] => messages.warn(format!(
            "passing over step {newest} and {} down to {oldest}, for step {taken}{}",
            count(passed.len() - 1, "other"),
            outermost_faults(passed)
        )),
    }
}

/// A line each for the newest and the oldest of the steps that were passed over.
fn outermost_faults(passed: &[(u64, String)]) -> String {
    let ends = passed
        .iter()
        .take(1)
        .chain(passed.iter().skip(1).next_back());
    ends.map(|(step, fault)| format!("\n  step {step}: {fault}"))
        .collect()
}
