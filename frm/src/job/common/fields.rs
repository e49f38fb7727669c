//! Opening the index DFIs that a job is given, and choosing their steps.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::text::Document;
use dfi::{Dataset, Index, Process};

use super::steps::Steps;
use crate::console::{self, Problems, count};
use crate::job::Access;
use crate::plan::{Plan, Source};
use crate::{check, parallel, paths};

/// A dataset with the steps that were chosen of it.
pub struct Field {
    pub dataset: Arc<Dataset>,
    pub steps: Vec<u64>,
}

/// Opens datasets, and reads a proc DFI once however many of them share it.
#[derive(Default)]
pub struct Opener {
    processes: HashMap<PathBuf, Process>,
}

impl Opener {
    /// `None` if the file is a proc DFI.
    pub fn open(&mut self, path: &Path) -> Result<Option<Arc<Dataset>>> {
        let real = paths::real(path);
        if self.processes.contains_key(&real) {
            return Ok(None);
        }
        let has_ending = |endings: &[&str]| {
            path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
        };
        if path.is_dir() {
            let has_dfis = paths::names_in(path).unwrap_or_default().iter().any(|name| name.ends_with(".dfi"));
            let example = if has_dfis { path } else { paths::folder_of(path) }.join("*.dfi");
            bail!("{} is a folder\n  name the index DFIs, as in '{}'", path.display(), example.display());
        } else if has_ending(&["sph", "fun", "nc", "fub"]) {
            bail!("{} is a field file\n  name the index DFI that lists it, such as prs.dfi", path.display());
        }
        let document = Document::read(path)?;
        if document.root().get("FileInfo").is_none() && document.root().get("Domain").is_some() {
            let process = Process::from_document(document).ok();
            if process.is_none() && !has_ending(&["dfi"]) {
                bail!(
                    "{} is not a DFI\n  give it with -i, or quote the pattern if it was meant for --extra",
                    path.display()
                );
            }
            self.processes.extend(process.map(|process| (real, process)));
            return Ok(None);
        }
        let index = Index::from_document(document)?;
        let process_path = Dataset::find_process(path, &index)?;
        let process = match self.processes.entry(paths::real(&process_path)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(slot) => slot.insert(Process::read(&process_path)?).clone(),
        };
        Ok(Some(Arc::new(Dataset::new(path, index, process))))
    }

    /// Opens a file that has to be an index.
    pub fn open_index(&mut self, path: &Path) -> Result<Arc<Dataset>> {
        self.open(path)?.ok_or_else(|| not_an_index(path))
    }
}

fn not_an_index(path: &Path) -> anyhow::Error {
    anyhow::anyhow!("{} describes a decomposition; name an index DFI, such as prs.dfi", path.display())
}

/// Opens the DFI arguments. Patterns are expanded, and proc DFIs and repeats are passed over.
pub fn open_datasets(arguments: &[PathBuf]) -> Result<Vec<Arc<Dataset>>> {
    let (mut opener, mut problems, mut seen) = (Opener::default(), Problems::default(), HashSet::new());
    let found: Vec<_> =
        arguments.iter().filter_map(|argument| problems.note(paths::expand(argument))).flatten().collect();
    let distinct = found.iter().filter(|path| seen.insert(paths::real(path)));
    let datasets: Vec<_> = distinct.filter_map(|path| problems.note(opener.open(path))?).collect();
    problems.into_result()?;
    match found.first() {
        Some(path) if datasets.is_empty() => Err(not_an_index(path)),
        _ => Ok(datasets),
    }
}

/// What is on disk of one step.
pub struct StepState {
    pub bytes: u64,
    pub good_files: usize,
    pub first_fault: Option<anyhow::Error>,
}

pub fn survey_step(dataset: &Arc<Dataset>, step: u64, with_headers: bool, threads: usize) -> StepState {
    let ranks = dataset.process().decomposition().ranks();
    let mut state = StepState { bytes: 0, good_files: 0, first_fault: None };
    for inspected in
        parallel::map(threads, ranks, |rank| check::inspect(&Source::field(dataset, step, rank), with_headers))
    {
        match inspected {
            Ok(seen) => (state.bytes, state.good_files) = (state.bytes + seen.stamp.bytes, state.good_files + 1),
            Err(fault) => state.first_fault = state.first_fault.or(Some(fault)),
        }
    }
    state
}

/// The newest of `listed` against which `fault` has nothing. Newer ones are passed over aloud.
pub fn newest_without_fault(listed: BTreeSet<u64>, fault: impl Fn(u64) -> Option<String>) -> Result<u64> {
    for &step in listed.iter().rev() {
        match fault(step) {
            Some(fault) => console::warn(format!("passing over step {step}, which is incomplete: {fault}")),
            None => return Ok(step),
        }
    }
    bail!(
        "of the {} listed, none is complete in all the indexes\n  `frm info` shows what is on disk",
        count(listed.len(), "step")
    )
}

/// The newest step that every dataset lists and has whole.
fn latest_complete(datasets: &[Arc<Dataset>], access: Access) -> Result<u64> {
    let fault_of = |dataset: &Arc<Dataset>, step| match dataset.index().slice(step) {
        None => Some(format!("{} does not list it", dataset.path().display())),
        Some(_) if access.sees_fields => {
            // A crash can leave a file of full size whose blocks were never written.
            survey_step(dataset, step, true, access.threads).first_fault.map(|fault| fault.to_string())
        }
        Some(_) => None,
    };
    let listed = datasets.iter().flat_map(|dataset| dataset.index().steps()).collect();
    newest_without_fault(listed, |step| datasets.iter().find_map(|dataset| fault_of(dataset, step)))
}

pub fn choose_steps(datasets: Vec<Arc<Dataset>>, steps: &Steps, access: Access) -> Result<Vec<Field>> {
    let latest = steps.wants_latest().then(|| latest_complete(&datasets, access)).transpose()?;
    let (mut problems, mut fields, mut files) = (Problems::default(), Vec::new(), 0usize);
    for dataset in datasets {
        let available: Vec<_> = dataset.index().steps().collect();
        let Some(steps) = problems.note(steps.pick(&available, latest, dataset.path().display())) else { continue };
        files = files.saturating_add(steps.len() * dataset.process().decomposition().ranks());
        fields.push(Field { dataset, steps });
    }
    problems.note(super::check_file_count(files));
    problems.into_result().map(|()| fields)
}

impl Field {
    /// Marks the field's DFIs as inputs of `plan`.
    pub fn protect(&self, plan: &mut Plan) {
        let dataset = &self.dataset;
        plan.inputs
            .extend([dataset.path().to_owned(), self.process_path()].into_iter().chain(dataset.coordinate_path()));
    }

    pub fn process_path(&self) -> PathBuf {
        Dataset::find_process(self.dataset.path(), self.dataset.index())
            .unwrap_or_else(|_| self.dataset.path().to_owned())
    }

    /// The index with the chosen steps only, for files in `directory` and the proc DFI `process_file`.
    pub fn relocated_index(&self, directory: &str, process_file: &str) -> Result<Index> {
        let mut index = self.dataset.index().clone();
        let mut info = index.info().clone();
        info.directory = directory.to_owned();
        index.retain_steps(|step| self.steps.binary_search(&step).is_ok())?;
        index.set_info(&info)?;
        index.set_process_file(process_file)?;
        Ok(index)
    }
}
