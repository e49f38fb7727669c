//! The steps that `info` tells of.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use dfi::Dataset;

use crate::feedback::{Amount, Problems, Progress};
use crate::source::{
    Access, Purpose, Search, StepState, Steps, Timeline, check_step, pick_steps, survey_steps,
};
use crate::sys::{Walk, lock};

/// A dataset's chosen steps.
pub struct Chosen {
    /// Ascending.
    pub steps: Vec<u64>,
    /// Of those that have been looked at, as by the search for `latest`.
    pub states: HashMap<u64, StepState>,
}

impl Chosen {
    fn unseen(&self) -> Vec<u64> {
        let steps = self.steps.iter().copied();
        steps
            .filter(|step| !self.states.contains_key(step))
            .collect()
    }
}

/// Looks at the files of all the `chosen` steps that have no state yet.
fn survey(datasets: &[Arc<Dataset>], chosen: &mut [Chosen], access: Access<'_>) {
    let unseen: Vec<_> = chosen.iter().map(Chosen::unseen).collect();
    let files = |n: usize| unseen[n].len() * datasets[n].process().decomposition().ranks();
    let amount = Amount::Files((0..datasets.len()).map(files).sum());
    let phase = access.messages.begin("looking at the steps", amount);
    let of_dataset = |n: usize| survey_steps(&datasets[n], &unseen[n], access.threads, &*phase);
    let states = Walk::new(access.threads, 0..datasets.len(), files).map(of_dataset);
    for ((chosen, steps), states) in chosen.iter_mut().zip(&unseen).zip(states) {
        chosen.states.extend(steps.iter().copied().zip(states));
    }
}

/// The step that `-s latest` would stage if the indexes listed only `steps`.
pub fn latest_among(datasets: &[Arc<Dataset>], steps: &Steps, access: Access<'_>) -> Result<u64> {
    let timelines = Timeline::of_each_field(datasets);
    let mut search = Search::new(&timelines, Purpose::Restart, access);
    if !steps.is_all() && !steps.wants_latest() {
        let picked = pick(&timelines, steps, None, access)?;
        search.among = Some(BTreeSet::from_iter(picked.into_values().flatten()));
    }
    search.run(|_| &[])
}

/// What `steps` means for each dataset, and what is on disk of it.
pub fn choose(datasets: &[Arc<Dataset>], steps: &Steps, access: Access<'_>) -> Result<Vec<Chosen>> {
    let seen: Mutex<HashMap<&Path, HashMap<u64, StepState>>> = Mutex::new(
        datasets
            .iter()
            .map(|dataset| (dataset.path(), HashMap::new()))
            .collect(),
    );
    let fault_on_disk = |dataset: &Arc<Dataset>, step, progress: &dyn Progress| {
        // A step that is shown even if it is faulty needs all its files counted.
        let state = if steps.names(step) {
            survey_steps(dataset, &[step], access.threads, progress).remove(0)
        } else {
            match check_step(dataset, step, access.threads, progress) {
                Ok(state) => state,
                Err(fault) => return Some(fault.to_string()),
            }
        };
        let fault = state.first_fault.as_ref().map(ToString::to_string);
        lock(&seen).get_mut(dataset.path())?.insert(step, state);
        fault
    };
    let timelines = Timeline::of_each_field(datasets);
    let search = Search::new(&timelines, Purpose::Restart, access);
    let latest = if steps.wants_latest() {
        Some(search.run_with(|_| &[], fault_on_disk)?)
    } else {
        None
    };
    let mut picked = pick(&timelines, steps, latest, access)?;
    let chosen = |dataset: &Arc<Dataset>| Chosen {
        steps: picked.remove(dataset.path()).unwrap_or_default(),
        states: lock(&seen).remove(dataset.path()).unwrap_or_default(),
    };
    let mut chosen: Vec<_> = datasets.iter().map(chosen).collect();
    survey(datasets, &mut chosen, access);
    Ok(chosen)
}

/// For each index, those that it lists of the steps that are chosen of its field.
fn pick<'a>(
    timelines: &'a [Timeline],
    steps: &Steps,
    latest: Option<u64>,
    access: Access<'_>,
) -> Result<HashMap<&'a Path, Vec<u64>>> {
    // An index without steps is still worth describing.
    let of_fields = if steps.is_all() {
        timelines.iter().map(|field| Ok(field.steps())).collect()
    } else {
        pick_steps(
            timelines,
            steps,
            latest,
            Purpose::Conversion,
            access.messages,
        )
    };
    let mut problems = Problems::default();
    let mut picked = HashMap::new();
    for (timeline, chosen) in timelines.iter().zip(of_fields) {
        let chosen = problems.note(chosen).unwrap_or_default();
        for run in timeline.runs() {
            let listed = run.index().steps();
            let own = listed.filter(|step| chosen.binary_search(step).is_ok());
            picked.insert(run.path(), own.collect());
        }
    }
    problems.into_result()?;
    Ok(picked)
}
