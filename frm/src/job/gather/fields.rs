//! The fields that a job wrote: their indexes, their whole steps, and their part of the plan.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, FileNaming};

use super::Gather;
use super::contents::{Contents, Entry};
use super::draft::Draft;
use super::gathered::Gathered;
use super::scattered::Scattered;
use super::staged::Staged;
use super::unfinished::take_unlisted_steps;
use super::units::add_field;
use crate::feedback::{Messages, Problems, some_of};
use crate::job::staging::CoordinateFiles;
use crate::source::{Access, Field, Opener, is_related, newest_without_fault, require_common_step};
use crate::sys::paths;

/// The indexes in rank 0's folder that are to be gathered.
pub struct Fields<'a> {
    request: &'a Gather,
    fields: Vec<Scattered>,
    /// DFIs that cannot be read, as a killed job leaves them.
    broken: Vec<PathBuf>,
}

/// What the fields have put into a plan.
#[derive(Default)]
pub struct Taken {
    /// Why the gather fails, whatever else it can take.
    pub shortfall: Option<String>,
    /// The job's DFIs, gathered or not. They are no ordinary files.
    pub dfis: HashSet<PathBuf>,
    /// Those that list nothing more, once the plan is done.
    pub spent_dfis: Vec<PathBuf>,
}

impl<'a> Fields<'a> {
    pub fn survey(
        request: &'a Gather,
        contents: &Contents<'_>,
        staged: &Staged<'_>,
        gathered: &Gathered<'_>,
        access: Access<'_>,
    ) -> Result<Self> {
        let mut surveyed = Self {
            request,
            fields: Vec::new(),
            broken: Vec::new(),
        };
        let first_folder = request.folder.join(paths::rank_folder(0));
        let indexes = if request.indexes.is_empty() {
            surveyed.open_written(contents, access.messages)
        } else {
            open_named(&request.indexes, &first_folder, staged, access.messages)?
        };
        for index in indexes {
            let path_in_folder = index
                .path()
                .strip_prefix(&first_folder)
                .unwrap_or(index.path())
                .to_owned();
            surveyed.fields.push(Scattered::survey(
                &request.folder,
                path_in_folder,
                index,
                staged,
                gathered,
                access,
            )?);
        }
        Ok(surveyed)
    }

    fn open_written(
        &mut self,
        contents: &Contents<'_>,
        messages: Messages<'_>,
    ) -> Vec<Arc<Dataset>> {
        let is_visible = |entry: &Entry| !entry.name.split('/').any(|part| part.starts_with('.'));
        let dfis = contents
            .written()
            .filter(|entry| entry.rank == 0 && entry.is_dfi() && is_visible(entry));
        let mut opener = Opener::new(messages);
        let mut indexes = Vec::new();
        for path in dfis.map(|entry| contents.path(entry)) {
            match opener.open(&path, messages) {
                Ok(index) => indexes.extend(index),
                // A related library's DFI is an ordinary file here.
                Err(fault) if is_related(&fault) => {}
                Err(fault) => {
                    messages.warn(format!(
                        "{} is not whole, and is left: {fault:#}\n  the files that it should list are taken unchecked",
                        path.display()
                    ));
                    self.broken.push(path);
                }
            }
        }
        indexes
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.broken.is_empty()
    }

    /// Adds a unit for each rank and whole step.
    pub fn add_to(&self, draft: &mut Draft, access: Access<'_>) -> Result<Taken> {
        let request = self.request;
        let latest = request
            .steps
            .wants_latest()
            .then(|| self.latest_complete(access))
            .transpose()?
            .flatten();
        let mut taken = Taken::default();
        let mut problems = Problems::default();
        let mut coordinate_files = CoordinateFiles::default();
        let mut spent = Vec::new();
        for scattered in &self.fields {
            let Some(steps) = problems.note(scattered.choose(&request.steps, latest, access))
            else {
                continue;
            };
            let field = Field {
                dataset: scattered.first.clone(),
                steps,
            };
            let index_path = field.dataset.path();
            let dfis = [index_path.to_owned(), field.process_path()]
                .into_iter()
                .chain(field.dataset.coordinate_path());
            taken
                .dfis
                .extend(dfis.map(|path| paths::without_dots(&path)));
            if field.steps.is_empty() {
                continue;
            }
            add_field(draft, &mut coordinate_files, scattered, &field)?;
            if scattered
                .steps
                .iter()
                .all(|&step| field.steps.contains(&step) || scattered.is_moved(step))
            {
                spent.push(field);
            } else if request.moves && field.dataset.index().info().naming == FileNaming::Rank {
                let path = index_path.display();
                problems
                    .add(format!("{path} keeps all steps in one file for each rank, so --move cannot take only some"));
            }
        }
        problems.into_result()?;
        if draft.plan.closing.is_empty() && !self.is_empty() {
            taken.shortfall = Some(format!(
                "{} has no whole step that an index lists",
                request.folder.display()
            ));
        }

        taken
            .dfis
            .extend(self.broken.iter().map(|path| paths::without_dots(path)));
        taken.spent_dfis = self.spent_dfis(&spent);
        Ok(taken)
    }

    fn spent_dfis(&self, spent: &[Field]) -> Vec<PathBuf> {
        let mut dfis: Vec<_> = spent
            .iter()
            .map(|field| field.dataset.path().to_owned())
            .collect();
        // An index that is left behind may still need the proc DFI.
        if spent.len() == self.fields.len()
            && self.broken.is_empty()
            && self.request.indexes.is_empty()
        {
            let first_folder = paths::real(&self.request.folder.join(paths::rank_folder(0)));
            let processes = spent.iter().map(Field::process_path);
            dfis.extend(processes.filter(|path| paths::real(path).starts_with(&first_folder)));
        }
        dfis
    }

    fn latest_complete(&self, access: Access<'_>) -> Result<Option<u64>> {
        if self.fields.is_empty() {
            return Ok(None);
        }
        let lists: Vec<_> = self
            .fields
            .iter()
            .map(|field| (field.first.path(), field.steps.clone()))
            .collect();
        require_common_step(&lists)?;
        let listed = lists.into_iter().flat_map(|(_, steps)| steps).collect();
        let fault = |step| {
            self.fields
                .iter()
                .find_map(|field| field.faults_of(step, access).into_iter().next())
        };
        newest_without_fault(listed, fault, access.messages).map(Some)
    }

    /// The job's files that are to be taken although no index lists them.
    pub fn set_apart<'c>(
        &self,
        contents: &'c Contents<'_>,
        messages: Messages<'_>,
    ) -> Vec<&'c Entry> {
        let listed: HashSet<_> = self
            .fields
            .iter()
            .flat_map(Scattered::listed_files)
            .collect();
        let is_unlisted =
            |entry: &&Entry| !listed.contains(&paths::without_dots(&contents.path(entry)));
        let mut files: Vec<_> = contents.written().filter(is_unlisted).collect();
        let mut rescued = Vec::new();
        for field in &self.fields {
            let unlisted = take_unlisted_steps(field, &mut files);
            for step in unlisted.into_iter().filter(|_| self.request.steps.is_all()) {
                let index = field.first.path().display();
                if step.looks_whole(field) {
                    messages.warn(format!(
                        "{index} does not list step {}; its files look whole, and are taken",
                        step.step
                    ));
                    rescued.extend(step.files);
                } else {
                    let names: Vec<_> = step.files.iter().map(|file| file.place()).collect();
                    let names = some_of(&names);
                    messages.warn(format!(
                        "left what {index} does not list, and makes no whole step of it: {names}"
                    ));
                }
            }
        }
        files.extend(rescued);
        files
    }
}

/// Opens the indexes that the command line names. A pattern passes over those that were staged.
fn open_named(
    names: &[PathBuf],
    first_folder: &Path,
    staged: &Staged<'_>,
    messages: Messages<'_>,
) -> Result<Vec<Arc<Dataset>>> {
    let mut opener = Opener::new(messages);
    let mut problems = Problems::default();
    let mut indexes = Vec::new();
    for name in names {
        let name = name.strip_prefix(first_folder).unwrap_or(name);
        for path in problems
            .note(paths::expand_in(first_folder, name))
            .unwrap_or_default()
        {
            let inner = path.strip_prefix(first_folder).unwrap_or(&path);
            if inner == name || !staged.is_staged_dfi(&inner.to_string_lossy()) {
                indexes.extend(problems.note(opener.open(&path, messages)).flatten());
            }
        }
    }
    problems.into_result().map(|()| indexes)
}
