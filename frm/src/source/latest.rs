//! What `latest` means: the newest step that all of a job's fields list and have whole.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::Dataset;

use super::access::Access;
use super::passing::Candidates;
use super::survey::{check_step, ranks};
use super::timeline::Timeline;
use crate::feedback::{Messages, Progress, some_of};

/// What the steps are wanted for. A diverged step is worth a look, but no solver can go on from it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Restart,
    /// By frm, or any other look at the values.
    Conversion,
    /// Staging for the original converter.
    Fconv,
}

/// What `latest` means for a restart that needs more datasets at some steps, as FFVC does its
/// averages.
pub fn latest_for_restart<'a>(
    timelines: &[Timeline],
    more_at: impl Fn(u64) -> &'a [Arc<Dataset>] + Sync,
    access: Access<'_>,
) -> Result<u64> {
    Search::new(timelines, Purpose::Restart, access).run(more_at)
}

/// The search for the newest step that every field lists and has whole.
pub struct Search<'a> {
    timelines: &'a [Timeline],
    purpose: Purpose,
    access: Access<'a>,
    /// The only steps that may be taken, if not all that are listed.
    pub among: Option<BTreeSet<u64>>,
}

impl<'a> Search<'a> {
    pub fn new(timelines: &'a [Timeline], purpose: Purpose, access: Access<'a>) -> Self {
        Self {
            timelines,
            purpose,
            access,
            among: None,
        }
    }

    /// `more_at` gives the datasets that a step needs besides.
    pub fn run<'m>(self, more_at: impl Fn(u64) -> &'m [Arc<Dataset>] + Sync) -> Result<u64> {
        let access = self.access;
        self.run_with(more_at, |dataset, step, progress| {
            fault_on_disk(dataset, step, access, progress)
        })
    }

    /// For a caller that looks at the files itself, to keep what it sees.
    pub fn run_with<'m>(
        self,
        more_at: impl Fn(u64) -> &'m [Arc<Dataset>] + Sync,
        fault_on_disk: impl Fn(&Arc<Dataset>, u64, &dyn Progress) -> Option<String> + Sync,
    ) -> Result<u64> {
        let lists: Vec<_> = self
            .timelines
            .iter()
            .map(|timeline| (timeline.title(), timeline.steps()))
            .collect();
        require_common_step(&lists)?;
        let listed = || lists.into_iter().flat_map(|(_, steps)| steps).collect();
        let runs_at = |step| {
            self.timelines
                .iter()
                .map(move |timeline| timeline.run_at(step))
        };
        let candidates = Candidates {
            steps: self.among.unwrap_or_else(listed),
            files: runs_at(u64::MAX).map(|dataset| ranks(dataset)).sum(),
        };
        let needed = |step| runs_at(step).chain(more_at(step));
        let step = candidates.newest_without_fault(
            |step| needed(step).find_map(|dataset| fault_in_index(dataset, step, self.purpose)),
            |step, progress| {
                needed(step).find_map(|dataset| fault_on_disk(dataset, step, progress))
            },
            self.access,
        )?;
        if self.purpose == Purpose::Restart {
            warn_of_growth(runs_at(step), step, self.access.messages);
        }
        Ok(step)
    }
}

fn fault_in_index(dataset: &Dataset, step: u64, purpose: Purpose) -> Option<String> {
    let path = dataset.path().display();
    match dataset.index().slice(step) {
        None => Some(format!("{path} does not list it")),
        Some(slice) if slice.diverged && purpose == Purpose::Restart => {
            Some(format!("{path} shows that the run had diverged"))
        }
        Some(_) => None,
    }
}

fn fault_on_disk(
    dataset: &Arc<Dataset>,
    step: u64,
    access: Access<'_>,
    progress: &dyn Progress,
) -> Option<String> {
    if !access.sees_fields {
        return None;
    }
    let fault = check_step(dataset, step, access.threads, progress).err()?;
    Some(fault.to_string())
}

/// Values grow for some steps before they overflow, and only the user can tell which are still
/// true.
fn warn_of_growth<'a>(
    datasets: impl Iterator<Item = &'a Arc<Dataset>>,
    step: u64,
    messages: Messages<'_>,
) {
    let mut magnitudes = Vec::new();
    for dataset in datasets {
        let index = dataset.index();
        if let Some(next) = index.slices().find(|slice| slice.moment.step > step)
            && next.diverged
            && let Some(slice) = index.slice(step)
        {
            for range in slice.ranges.iter().filter(|range| range.min <= range.max) {
                magnitudes.push(range.min.abs().max(range.max.abs()));
            }
        }
    }
    if let Some(largest) = magnitudes.into_iter().reduce(f64::max) {
        messages.warn(format!(
            "step {step} is the last before the run diverged, and its values reach {largest:.1e}; \
             `frm info` shows earlier ones"
        ));
    }
}

/// Fails unless all the indexes list some one step, and names those that lack the step that most of
/// them list.
///
/// Each index comes by its name, with its steps, ascending.
pub fn require_common_step(indexes: &[(impl Display, Vec<u64>)]) -> Result<()> {
    let mut listings = BTreeMap::new();
    for &step in indexes.iter().flat_map(|(_, steps)| steps) {
        *listings.entry(step).or_insert(0) += 1;
    }
    let Some((best, _)) = listings.into_iter().max_by_key(|&(_, listings)| listings) else {
        let paths: Vec<_> = indexes.iter().map(|(path, _)| path).collect();
        bail!("there are no steps in {}", some_of(&paths));
    };
    let (sharing, lacking): (Vec<_>, Vec<_>) =
        indexes.iter().partition(|(_, steps)| steps.contains(&best));
    if lacking.is_empty() {
        return Ok(());
    }
    let sharing: Vec<_> = sharing.iter().map(|(path, _)| path).collect();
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
        message += &format!("\n  {path} is in the way, with {steps}");
    }
    bail!("{message}\n  name only the indexes that belong together")
}
