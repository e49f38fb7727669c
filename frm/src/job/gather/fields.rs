//! The fields that a job wrote: their whole steps, and their part of the plan.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use dfi::FileNaming;

use super::choice;
use super::contents::Contents;
use super::draft::Draft;
use super::gathered::Gathered;
use super::indexes::Indexes;
use super::layout::Layout;
use super::listing::Entry;
use super::rebuilding::Rebuilding;
use super::request::Gather;
use super::scattered::Scattered;
use super::staged::Staged;
use super::unfinished::{take_unlisted_steps, usual_sizes};
use super::units::add_field;
use crate::feedback::Problems;
use crate::job::staging::CoordinateFiles;
use crate::source::{Access, Field};
use crate::sys::paths;

/// The fields that are to be gathered, one for each index in rank 0's folder.
pub struct Fields<'a> {
    request: &'a Gather,
    fields: Vec<Scattered>,
    /// DFIs that cannot be read, and whose files are not all listed by a rebuilt one.
    broken: Vec<PathBuf>,
}

/// What the fields have put into a plan.
pub struct Taken {
    /// Why the gather fails, whatever else it can take.
    pub shortfall: Option<String>,
    /// The job's DFIs, gathered or not, without dots. They are no ordinary files.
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
        let Indexes { opened, unreadable } = if request.takes_everything() {
            Indexes::written(contents, access.messages)
        } else {
            Indexes::named(request, staged, access.messages)?
        };
        let Rebuilding { rebuilt, broken } =
            Rebuilding::of(unreadable, request, contents, gathered, access)?;
        let mut fields = Vec::new();
        for index in opened.into_iter().chain(rebuilt) {
            let layout = Layout::new(&request.folder, index);
            fields.push(Scattered::survey(
                layout, contents, staged, gathered, access,
            )?);
        }
        Ok(Self {
            request,
            fields,
            broken,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.broken.is_empty()
    }

    /// Adds a unit for each rank and whole step.
    pub fn add_to(&self, draft: &mut Draft, access: Access<'_>) -> Result<Taken> {
        let request = self.request;
        let latest = if request.steps.wants_latest() && !self.fields.is_empty() {
            Some(choice::latest_whole(&self.fields, access)?)
        } else {
            None
        };
        let mut problems = Problems::default();
        let mut coordinate_files = CoordinateFiles::default();
        let mut dfis = self.broken.clone();
        let mut spent = Vec::new();
        for scattered in &self.fields {
            let steps = choice::whole_steps(scattered, &request.steps, latest, access);
            let Some(steps) = problems.note(steps) else {
                continue;
            };
            let dataset = &scattered.layout.dataset;
            let field = Field {
                dataset: dataset.clone(),
                steps,
            };
            dfis.push(dataset.path().to_owned());
            dfis.push(field.process_path());
            dfis.extend(dataset.coordinate_path());
            if field.steps.is_empty() {
                continue;
            }
            add_field(
                draft,
                &mut coordinate_files,
                scattered,
                &field,
                access.threads,
            )?;
            if scattered.has_nothing_but(&field.steps) {
                spent.push(field);
            } else if request.moves && dataset.index().info().naming == FileNaming::Rank {
                problems.add(format!(
                    "{} keeps all steps in one file for each rank, so --move cannot take only some",
                    dataset.path().display()
                ));
            }
        }
        problems.into_result()?;

        let shortfall = if draft.plan.closing.is_empty() && !self.is_empty() {
            let folder = request.folder.display();
            Some(format!("{folder} has no whole step that an index lists"))
        } else {
            None
        };
        Ok(Taken {
            shortfall,
            dfis: dfis.iter().map(|path| paths::without_dots(path)).collect(),
            spent_dfis: self.dfis_of_spent(&spent),
        })
    }

    /// `spent` are the fields that leave no step behind.
    fn dfis_of_spent(&self, spent: &[Field]) -> Vec<PathBuf> {
        let indexes = spent.iter().map(|field| field.dataset.path().to_owned());
        let mut dfis: Vec<_> = indexes.filter(|path| !self.broken.contains(path)).collect();
        // An index that is left behind may still need the proc DFI.
        let leaves_no_index = spent.len() == self.fields.len()
            && self.broken.is_empty()
            && self.request.takes_everything();
        if leaves_no_index {
            let first_folder = paths::real(&self.request.first_folder());
            let processes = spent.iter().map(Field::process_path);
            dfis.extend(processes.filter(|path| paths::real(path).starts_with(&first_folder)));
        }
        dfis
    }

    /// The job's files that are to be taken although no index lists them.
    pub fn unlisted_files<'c>(
        &self,
        contents: &'c Contents<'_>,
        access: Access<'_>,
    ) -> Vec<&'c Entry> {
        let layouts = self.fields.iter().map(|field| &field.layout);
        let listed: HashSet<_> = layouts.flat_map(Layout::listed_files).collect();
        let is_unlisted =
            |entry: &&Entry| !listed.contains(&paths::without_dots(&contents.path(entry)));
        let mut files: Vec<_> = contents.written().filter(is_unlisted).collect();
        let mut rescued = Vec::new();
        for field in &self.fields {
            let steps = take_unlisted_steps(&field.layout, &mut files);
            if self.request.steps.is_all() && !steps.is_empty() {
                let usual_sizes = usual_sizes(field, access.threads);
                for step in steps {
                    rescued.extend(step.rescue(field, &usual_sizes, access.messages));
                }
            }
        }
        files.extend(rescued);
        files
    }
}
