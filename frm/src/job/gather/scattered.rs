//! What the rank folders hold of one field, and which of it the job wrote.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use dfi::Dataset;

use super::gathered::Gathered;
use super::staged::{Age, Staged};
use crate::check;
use crate::feedback::{Messages, Problems, some_of};
use crate::plan::{Source, check_file_count};
use crate::source::{Access, Steps};
use crate::sys::{parallel, paths};

const FAULTS_SHOWN: usize = 8;

/// One field as the job left it.
pub struct Scattered {
    /// Where the rank folders are.
    folder: PathBuf,
    /// The index as rank 0 has it.
    pub first: Arc<Dataset>,
    /// The index's path from rank 0's folder. Each rank's files lie at the same place in its own.
    path_in_folder: PathBuf,
    /// The decomposition that was staged, where no manifest tells.
    unrecorded: Option<(dfi::Process, String)>,
    /// The steps that the job wrote.
    pub steps: Vec<u64>,
    /// Those that an earlier gather has put into the output folder.
    pub gathered: Vec<u64>,
    /// By listed step, then by rank. Kept because telling an age can mean reading the file.
    ages: HashMap<u64, Vec<Option<Age>>>,
}

impl Scattered {
    pub fn survey(
        folder: &Path,
        path_in_folder: PathBuf,
        first: Arc<Dataset>,
        staged: &Staged<'_>,
        gathered: &Gathered<'_>,
        access: Access<'_>,
    ) -> Result<Self> {
        check_file_count(first.index().steps().len() * first.process().decomposition().ranks())?;
        let mut field = Self {
            folder: folder.to_owned(),
            unrecorded: staged.unrecorded_stage(&first),
            first,
            path_in_folder,
            steps: Vec::new(),
            gathered: Vec::new(),
            ages: HashMap::new(),
        };
        field.ages = field
            .first
            .index()
            .steps()
            .map(|step| (step, field.ages(step, staged, access)))
            .collect();
        field.gathered = field.gathered_steps(gathered, access);
        field.steps = field.own_steps(staged, access.messages);
        Ok(field)
    }

    pub fn ranks(&self) -> usize {
        self.first.process().decomposition().ranks()
    }

    /// Whether `name`, a path from a rank's folder, is that of its field file of `step`, in a job of any size.
    pub fn has_file(&self, step: u64, rank: usize, name: &str) -> bool {
        let with_or_without_rank =
            [1, 2].map(|ranks| self.first.index().field_name(step, rank, ranks));
        with_or_without_rank
            .iter()
            .any(|own| self.file_in_folder(own) == Path::new(name))
    }

    /// The paths of all files that the index lists, without dots.
    pub fn listed_files(&self) -> impl Iterator<Item = PathBuf> {
        let pieces = self
            .first
            .index()
            .steps()
            .flat_map(|step| (0..self.ranks()).map(move |rank| (step, rank)));
        let files = pieces.flat_map(|(step, rank)| self.files(step, rank, true));
        files.map(|(_, source)| paths::without_dots(&source.path))
    }

    fn ages_at(&self, step: u64) -> &[Option<Age>] {
        self.ages.get(&step).map_or(&[], Vec::as_slice)
    }

    pub fn is_moved(&self, step: u64) -> bool {
        self.gathered.contains(&step) && self.ages_at(step).iter().all(Option::is_none)
    }

    /// The `DirectoryPath` of the gathered index.
    pub fn directory(&self) -> &str {
        let directory = self
            .first
            .index()
            .info()
            .directory
            .trim_start_matches("./")
            .trim_end_matches('/');
        if paths::stays_inside(directory) {
            directory
        } else {
            "./"
        }
    }

    /// A gathered file's path from the output folder.
    pub fn place(&self, name: &str) -> String {
        if self.directory() == "./" {
            name.to_owned()
        } else {
            format!("{}/{name}", self.directory())
        }
    }

    /// The path of a field file from its rank's folder, or its absolute path.
    fn file_in_folder(&self, name: &str) -> PathBuf {
        let path = paths::folder_of(&self.path_in_folder)
            .join(&self.first.index().info().directory)
            .join(name);
        path.components()
            .filter(|part| *part != Component::CurDir)
            .collect()
    }

    pub fn path(&self, rank: usize, name: &str) -> PathBuf {
        self.folder
            .join(paths::rank_folder(rank))
            .join(self.file_in_folder(name))
            .components()
            .collect()
    }

    pub fn source(&self, step: u64, rank: usize) -> Source {
        let path = self.path(rank, &self.first.field_name(step, rank));
        Source::field_at(path, &self.first, step, rank)
    }

    /// A solver writes fub coordinates for some steps only. If one rank has them, all must have.
    pub fn has_coordinates(&self, step: u64) -> bool {
        let path = |rank| Some(self.path(rank, &self.first.fub_coordinates_name(step, rank)?));
        (0..self.ranks()).map_while(path).any(|path| path.exists())
    }

    /// One rank's files of a step, each with its name below `DirectoryPath`.
    pub fn files(
        &self,
        step: u64,
        rank: usize,
        with_coordinates: bool,
    ) -> impl Iterator<Item = (String, Source)> {
        let coordinates = self
            .first
            .fub_coordinates_name(step, rank)
            .filter(|_| with_coordinates);
        [self.first.field_name(step, rank)]
            .into_iter()
            .chain(coordinates)
            .map(move |name| {
                let source = Source::field_at(self.path(rank, &name), &self.first, step, rank);
                (name, source)
            })
    }

    /// For each rank; `None` where there is no file.
    fn ages(&self, step: u64, staged: &Staged<'_>, access: Access<'_>) -> Vec<Option<Age>> {
        let (boxes, unrecorded) = (
            self.first.process().decomposition().boxes(),
            self.unrecorded.as_ref(),
        );
        parallel::map(access.threads, boxes.len(), |rank| {
            let name = self.first.field_name(step, rank);
            self.path(rank, &name).exists().then(|| {
                staged.age(
                    rank,
                    &self.file_in_folder(&name).to_string_lossy(),
                    boxes[rank],
                    unrecorded,
                )
            })
        })
    }

    fn gathered_steps(&self, gathered: &Gathered<'_>, access: Access<'_>) -> Vec<u64> {
        let is_whole = |&step: &u64| {
            let is_there = |rank| {
                let name = self.first.field_name(step, rank);
                gathered.holds(&self.place(&name), &self.path(rank, &name))
            };
            is_there(0) && !parallel::map(access.threads, self.ranks(), is_there).contains(&false)
        };
        self.first.index().steps().filter(is_whole).collect()
    }

    /// A solver that appends to its index goes on listing the steps that it started from, in another decomposition.
    fn own_steps(&self, staged: &Staged<'_>, messages: Messages<'_>) -> Vec<u64> {
        let is_own = |&step: &u64| {
            let ages = self.ages_at(step);
            let is_whole = ages
                .iter()
                .all(|age| age.is_some_and(|age| age != Age::Stale));
            let was_staged = ages.iter().any(Option::is_some) || staged.lists(&self.first, step);
            let is_own = is_whole
                || ages.contains(&Some(Age::New))
                || ages.contains(&Some(Age::Earlier))
                || !was_staged
                || self.is_moved(step);
            if !is_own {
                messages.note(format!(
                    "step {step} of {} is left out: its files are the staged input, not the job's",
                    self.first.path().display()
                ));
            }
            is_own
        };
        self.first.index().steps().filter(is_own).collect()
    }

    /// The whole ones of the steps that `asked` chooses. A step that is asked for by its number must be whole.
    pub fn choose(
        &self,
        asked: &Steps,
        latest: Option<u64>,
        access: Access<'_>,
    ) -> Result<Vec<u64>> {
        let path = self.first.path().display();
        if self.steps.is_empty() && asked.is_all() {
            access
                .messages
                .warn(format!("{path} lists no step that the job wrote"));
            return Ok(Vec::new());
        }
        let mut whole = Vec::new();
        let mut left = Vec::new();
        let mut faults = Vec::new();
        for step in asked.pick(&self.steps, latest, &path)? {
            let own_faults = if latest == Some(step) {
                Vec::new()
            } else {
                self.faults_of(step, access)
            };
            if own_faults.is_empty() {
                &mut whole
            } else {
                &mut left
            }
            .push(step);
            faults.extend(own_faults);
        }
        if asked.numbers().is_some() {
            Problems::from_iter(faults).into_result()?;
        } else if !left.is_empty() {
            let mut message = format!("{path}: left what is not whole, step {}", some_of(&left));
            faults
                .iter()
                .take(FAULTS_SHOWN)
                .for_each(|fault| message += &format!("\n  {fault}"));
            if faults.len() > FAULTS_SHOWN {
                message += &format!(
                    "\n  and {} more; `-s STEP` names them all",
                    faults.len() - FAULTS_SHOWN
                );
            }
            access.messages.warn(message);
        }
        Ok(whole)
    }

    /// Why a step is not whole: a line for each rank's file that is at fault.
    pub fn faults_of(&self, step: u64, access: Access<'_>) -> Vec<String> {
        if self.steps.binary_search(&step).is_err() {
            return vec![format!("{} does not list it", self.first.path().display())];
        } else if self.is_moved(step) {
            return Vec::new();
        }
        let has_new_files = self.ages_at(step).contains(&Some(Age::New));
        let has_coordinates = self.has_coordinates(step);
        let fault = |rank| {
            let mut files = self.files(step, rank, has_coordinates);
            let damage = || {
                files.find_map(|(_, source)| Some(format!("{:#}", check::inspect(&source).err()?)))
            };
            self.impostor(step, rank, has_new_files).or_else(damage)
        };
        parallel::map(access.threads, self.ranks(), fault)
            .into_iter()
            .flatten()
            .collect()
    }

    /// Says so if the file of this name is not the job's.
    fn impostor(&self, step: u64, rank: usize, has_new_files: bool) -> Option<String> {
        let impostor = match self.ages_at(step)[rank]? {
            Age::Stale => "the staged input of that name",
            Age::StagedAndFitting if has_new_files => {
                "the staged input, while other ranks wrote the step anew"
            }
            Age::Earlier if has_new_files => "from before the stage, so of an earlier job",
            _ => return None,
        };
        let path = self.source(step, rank).path;
        let doubt = if self.unrecorded.is_some() {
            ", going by its time, as there is no manifest"
        } else {
            ""
        };
        Some(format!(
            "rank {rank}'s file of step {step} is missing: {} is {impostor}{doubt}",
            path.display()
        ))
    }
}
