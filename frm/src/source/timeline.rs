//! Several runs of one field as one time series.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use dfi::Dataset;

use super::field::{Field, name_of};
use crate::feedback::{Messages, some_of};
use crate::sys::paths;

/// The runs of one field, and which of them each step is taken from.
#[derive(Clone)]
pub struct Timeline {
    /// At least one, the earliest first.
    runs: Vec<Arc<Dataset>>,
    /// For each step, the place of the last run that lists it.
    run_of_step: BTreeMap<u64, usize>,
}

impl Timeline {
    /// One for each field of `datasets`, in the order in which they are first named.
    pub fn of_each_field(datasets: &[Arc<Dataset>]) -> Vec<Self> {
        let mut places = BTreeMap::new();
        let mut fields: Vec<Vec<_>> = Vec::new();
        for dataset in datasets {
            let place = *places.entry(name_of(dataset)).or_insert(fields.len());
            fields.resize_with(fields.len().max(place + 1), Vec::new);
            fields[place].push(dataset.clone());
        }
        let starts = starts_by_folder(datasets);
        let of_field = |runs| Self::beside(runs, &starts);
        fields.into_iter().map(of_field).collect()
    }

    /// One for each dataset, whatever their fields.
    pub fn of_each_index(datasets: &[Arc<Dataset>]) -> Vec<Self> {
        let alone = |dataset: &Arc<Dataset>| Self::new(vec![dataset.clone()]);
        datasets.iter().map(alone).collect()
    }

    /// `runs` must not be empty.
    ///
    /// A run is later if it begins at a later step, or else if it is named later. The names alone
    /// would not do, since a shell puts `run10` before `run9`.
    pub fn new(mut runs: Vec<Arc<Dataset>>) -> Self {
        runs.sort_by_key(|run| run.index().steps().next());
        Self::in_order(runs)
    }

    /// Averages begin when the statistics do, which says nothing of the order of their runs. So
    /// they go by the other fields of their folders, and all fields of a step are of one run.
    fn beside(mut runs: Vec<Arc<Dataset>>, starts: &HashMap<&Path, u64>) -> Self {
        let folders: HashSet<_> = runs.iter().map(|run| folder_of(run)).collect();
        let follows_others = folders.len() == runs.len()
            && folders.iter().all(|folder| starts.contains_key(folder))
            && runs.iter().all(|run| has_only_averages(run));
        if !follows_others {
            return Self::new(runs);
        }
        runs.sort_by_key(|run| starts[folder_of(run)]);
        Self::in_order(runs)
    }

    fn in_order(runs: Vec<Arc<Dataset>>) -> Self {
        let mut run_of_step = BTreeMap::new();
        for (place, run) in runs.iter().enumerate() {
            run_of_step.extend(run.index().steps().map(|step| (step, place)));
        }
        Self { runs, run_of_step }
    }

    pub fn runs(&self) -> &[Arc<Dataset>] {
        &self.runs
    }

    /// Ascending.
    pub fn steps(&self) -> Vec<u64> {
        self.run_of_step.keys().copied().collect()
    }

    /// The run that counts at `step`; where none lists it, the last.
    pub fn run_at(&self, step: u64) -> &Arc<Dataset> {
        let last = self.runs.len() - 1;
        &self.runs[self.run_of_step.get(&step).copied().unwrap_or(last)]
    }

    /// Whether it has steps, and all are averages.
    pub fn is_average(&self) -> bool {
        !self.run_of_step.is_empty() && self.runs.iter().all(|run| has_only_averages(run))
    }

    /// What a message calls it.
    pub fn title(&self) -> String {
        let paths: Vec<_> = self.runs.iter().map(|run| run.path().display()).collect();
        match &paths[..] {
            [only] => only.to_string(),
            _ => format!("the series of {}", some_of(&paths)),
        }
    }

    /// Each run's share of `steps`, which are ascending. A run without any is left out.
    pub fn parts(&self, steps: &[u64]) -> Vec<Field> {
        let mut shares = vec![Vec::new(); self.runs.len()];
        for step in steps {
            if let Some(&place) = self.run_of_step.get(step) {
                shares[place].push(*step);
            }
        }
        let part = |(run, steps): (&Arc<Dataset>, _)| Field {
            dataset: run.clone(),
            steps,
        };
        let parts = self.runs.iter().zip(shares).map(part);
        parts.filter(|part| !part.steps.is_empty()).collect()
    }

    /// Says which run is taken at the first of `steps` that several list.
    pub fn note_overlap(&self, steps: &[u64], messages: Messages<'_>) -> bool {
        let lists = |step: u64| move |run: &&Arc<Dataset>| run.index().slice(step).is_some();
        let is_shared = |&step: &u64| self.runs.iter().filter(lists(step)).count() > 1;
        let Some(step) = steps.iter().copied().find(is_shared) else {
            return false;
        };
        messages.note(format!(
            "where runs share a step, the later one counts: step {step} is from {}",
            self.run_at(step).path().display()
        ));
        true
    }
}

fn has_only_averages(run: &Dataset) -> bool {
    let mut slices = run.index().slices();
    slices.all(|slice| slice.moment.averaged.is_some())
}

fn folder_of(run: &Dataset) -> &Path {
    paths::folder_of(run.path())
}

/// The step by which all fields of a folder have begun, apart from averages.
fn starts_by_folder(datasets: &[Arc<Dataset>]) -> HashMap<&Path, u64> {
    let mut starts = HashMap::new();
    for dataset in datasets.iter().filter(|run| !has_only_averages(run)) {
        let own = dataset.index().steps().next().unwrap_or_default();
        let start = starts.entry(folder_of(dataset)).or_insert(own);
        *start = own.max(*start);
    }
    starts
}
