//! The steps that `info` tells of.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use dfi::Dataset;

use crate::feedback::Problems;
use crate::source::{Access, Purpose, Search, StepState, Steps, check_step, survey_step};
use crate::sys::lock;

/// A dataset's chosen steps.
pub struct Chosen {
    /// Ascending.
    pub steps: Vec<u64>,
    /// What the search for `latest` has seen already.
    pub known: HashMap<u64, StepState>,
}

/// The step that `-s latest` would stage if the indexes listed only `steps`.
pub fn latest_among(datasets: &[Arc<Dataset>], steps: &Steps, access: Access<'_>) -> Result<u64> {
    let mut search = Search::new(datasets, Purpose::Restart, access);
    if !steps.is_all() && !steps.wants_latest() {
        let picked = pick(datasets, steps, None)?;
        search.among = Some(BTreeSet::from_iter(picked.into_iter().flatten()));
    }
    search.run(|_| &[])
}

/// What `steps` means for each dataset.
pub fn choose(datasets: &[Arc<Dataset>], steps: &Steps, access: Access<'_>) -> Result<Vec<Chosen>> {
    let seen: Mutex<HashMap<&Path, HashMap<u64, StepState>>> = Mutex::new(
        datasets
            .iter()
            .map(|dataset| (dataset.path(), HashMap::new()))
            .collect(),
    );
    let fault_on_disk = |dataset: &Arc<Dataset>, step| {
        // A step that is shown even if it is faulty needs all its files counted.
        let state = if steps.names(step) {
            survey_step(dataset, step, access.threads)
        } else {
            match check_step(dataset, step, access.threads) {
                Ok(state) => state,
                Err(fault) => return Some(fault.to_string()),
            }
        };
        let fault = state.first_fault.as_ref().map(ToString::to_string);
        lock(&seen).get_mut(dataset.path())?.insert(step, state);
        fault
    };
    let search = Search::new(datasets, Purpose::Restart, access);
    let latest = if steps.wants_latest() {
        Some(search.run_with(|_| &[], fault_on_disk)?)
    } else {
        None
    };
    let picked = pick(datasets, steps, latest)?;
    let chosen = |(dataset, steps): (&Arc<Dataset>, _)| Chosen {
        steps,
        known: lock(&seen).remove(dataset.path()).unwrap_or_default(),
    };
    Ok(datasets.iter().zip(picked).map(chosen).collect())
}

fn pick(datasets: &[Arc<Dataset>], steps: &Steps, latest: Option<u64>) -> Result<Vec<Vec<u64>>> {
    let mut problems = Problems::default();
    let mut picked = Vec::new();
    for dataset in datasets {
        let listed: Vec<_> = dataset.index().steps().collect();
        // An index without steps is still worth describing.
        if steps.is_all() {
            picked.push(listed);
        } else {
            picked.extend(problems.note(steps.pick(&listed, latest, dataset.path().display())));
        }
    }
    problems.into_result()?;
    Ok(picked)
}
