//! What the rank folders hold of one field, and which of it the job wrote.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::Dataset;

use super::gathered::Gathered;
use super::staged::{Age, Staged};
use crate::console::{self, Problems};
use crate::job::Access;
use crate::job::common::check_file_count;
use crate::plan::Source;
use crate::{check, parallel, paths};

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
        access: Access,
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
        field.ages = field.first.index().steps().map(|step| (step, field.ages(step, staged, access))).collect();
        field.gathered = field.gathered_steps(gathered, access);
        field.steps = field.own_steps(staged);
        Ok(field)
    }

    fn ages_at(&self, step: u64) -> &[Option<Age>] {
        self.ages.get(&step).map_or(&[], Vec::as_slice)
    }

    pub fn is_moved(&self, step: u64) -> bool {
        self.gathered.contains(&step) && self.ages_at(step).iter().all(Option::is_none)
    }

    /// The `DirectoryPath` of the gathered index.
    pub fn directory(&self) -> &str {
        let directory = self.first.index().info().directory.trim_start_matches("./").trim_end_matches('/');
        if paths::stays_inside(directory) { directory } else { "./" }
    }

    /// A gathered file's path from the output folder.
    pub fn place(&self, name: &str) -> String {
        if self.directory() == "./" { name.to_owned() } else { format!("{}/{name}", self.directory()) }
    }

    /// The path of a field file from its rank's folder, or its absolute path.
    fn file_in_folder(&self, name: &str) -> PathBuf {
        let path = paths::folder_of(&self.path_in_folder).join(&self.first.index().info().directory).join(name);
        path.components().filter(|part| *part != Component::CurDir).collect()
    }

    pub fn path(&self, rank: usize, name: &str) -> PathBuf {
        self.folder.join(paths::rank_folder(rank)).join(self.file_in_folder(name)).components().collect()
    }

    pub fn source(&self, step: u64, rank: usize) -> Source {
        let path = self.path(rank, &self.first.field_name(step, rank));
        Source::field_at(&path, &self.first, step, rank)
    }

    /// For each rank; `None` where there is no file.
    fn ages(&self, step: u64, staged: &Staged<'_>, access: Access) -> Vec<Option<Age>> {
        let (boxes, unrecorded) = (self.first.process().decomposition().boxes(), self.unrecorded.as_ref());
        parallel::map(access.threads, boxes.len(), |rank| {
            let name = self.first.field_name(step, rank);
            self.path(rank, &name)
                .exists()
                .then(|| staged.age(rank, &self.file_in_folder(&name).to_string_lossy(), boxes[rank], unrecorded))
        })
    }

    fn gathered_steps(&self, gathered: &Gathered<'_>, access: Access) -> Vec<u64> {
        let is_whole = |&step: &u64| {
            let is_there = |rank| {
                let name = self.first.field_name(step, rank);
                gathered.holds(&self.place(&name), &self.path(rank, &name))
            };
            let ranks = self.first.process().decomposition().ranks();
            is_there(0) && !parallel::map(access.threads, ranks, is_there).contains(&false)
        };
        self.first.index().steps().filter(is_whole).collect()
    }

    /// A solver that appends to its index goes on listing the steps that it started from, in another decomposition.
    fn own_steps(&self, staged: &Staged<'_>) -> Vec<u64> {
        let is_own = |&step: &u64| {
            let ages = self.ages_at(step);
            let is_whole = ages.iter().all(|age| age.is_some_and(|age| age != Age::Stale));
            let was_staged = ages.iter().any(Option::is_some) || staged.lists(&self.first, step);
            let is_own = is_whole
                || ages.contains(&Some(Age::New))
                || ages.contains(&Some(Age::Earlier))
                || !was_staged
                || self.is_moved(step);
            if !is_own {
                console::note(format!(
                    "step {step} of {} is left out: its files are the staged input, not the job's",
                    self.first.path().display()
                ));
            }
            is_own
        };
        self.first.index().steps().filter(is_own).collect()
    }

    pub fn check_ages(&self, steps: &[u64]) -> Result<()> {
        let mut problems = Problems::default();
        for &step in steps {
            let ages = self.ages_at(step);
            let has_new_files = ages.contains(&Some(Age::New));
            for (rank, age) in ages.iter().enumerate() {
                let impostor = match age {
                    Some(Age::Stale) => "the staged input of that name",
                    Some(Age::StagedAndFitting) if has_new_files => {
                        "the staged input, while other ranks wrote the step anew"
                    }
                    Some(Age::Earlier) if has_new_files => "from before the stage, so of an earlier job",
                    _ => continue,
                };
                let path = self.source(step, rank).path;
                let doubt = if self.unrecorded.is_some() { ", going by its time, as there is no manifest" } else { "" };
                problems.add(format!(
                    "rank {rank}'s file of step {step} is missing: {} is {impostor}{doubt}",
                    path.display()
                ));
            }
        }
        problems.into_result()
    }

    /// Fails with the first reason why a step is not complete.
    pub fn check_step(&self, step: u64, access: Access) -> Result<()> {
        ensure!(self.steps.contains(&step), "{} does not list it", self.first.path().display());
        let ranks = if self.is_moved(step) { 0 } else { self.first.process().decomposition().ranks() };
        parallel::try_map(access.threads, ranks, |rank| check::inspect(&self.source(step, rank), true))?;
        self.check_ages(&[step])
    }
}
