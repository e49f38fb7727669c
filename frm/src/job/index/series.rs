//! The files of one field, by their names alone. Nothing is kept for each file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use dfi::{FileFormat, FileNaming};

use super::name::{Name, Pattern, step_folder};
use crate::sys::paths;

/// The files that one index could list.
#[derive(Clone)]
pub struct Series {
    pub place: Place,
    /// Each with one more than the highest rank that has a file. Files with records have just the
    /// step 0, until those are numbered.
    pub steps: BTreeMap<u64, usize>,
    /// The same for the steps that were not asked for. They still show how many ranks a run had.
    pub passed_over: BTreeMap<u64, usize>,
    /// The stage, if each rank has the files in its own folder.
    pub stage: Option<PathBuf>,
}

/// Where a field's files lie, and what they are called.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// In a stage, it is a path from each rank's folder.
    pub directory: PathBuf,
    pub has_step_folders: bool,
    pub pattern: Pattern,
}

impl Series {
    pub fn prefix(&self) -> &str {
        &self.place.pattern.prefix
    }

    pub fn is_parallel(&self) -> bool {
        self.place.pattern.rank_prefix.is_some()
    }

    pub fn format(&self) -> FileFormat {
        self.place.pattern.ending.format()
    }

    /// Whether each rank has one file, with a record for each step.
    pub fn has_records(&self) -> bool {
        self.place.pattern.naming() == FileNaming::Rank
    }

    /// The steps that have different files, each with its count of ranks, newest first.
    pub fn sets_of_files(&self) -> impl Iterator<Item = (u64, usize)> {
        let sets = if self.has_records() { 1 } else { usize::MAX };
        let steps = self.steps.iter().rev().take(sets);
        steps.map(|(&step, &ranks)| (step, ranks))
    }

    /// A record is found by its place in the index, so the earlier ones stay too.
    pub fn keep_steps(&mut self, is_wanted: impl Fn(u64) -> bool) {
        let newest = self.steps.keys().copied().rfind(|&step| is_wanted(step));
        let newest_record = newest.filter(|_| self.has_records());
        let is_wanted = |step| is_wanted(step) || Some(step) < newest_record;
        let others = self.steps.iter().filter(|&(&step, _)| !is_wanted(step));
        self.passed_over.extend(others);
        self.steps.retain(|&step, _| is_wanted(step));
    }

    pub fn most_ranks(&self) -> usize {
        self.steps.values().copied().max().unwrap_or(0)
    }

    /// The folder that `DirectoryPath` leads `rank` to.
    pub fn directory(&self, rank: usize) -> PathBuf {
        match &self.stage {
            Some(stage) => {
                let own = stage.join(paths::rank_folder(rank));
                own.join(&self.place.directory)
            }
            None => self.place.directory.clone(),
        }
    }

    pub fn path(&self, step: u64, rank: usize) -> PathBuf {
        let mut path = self.directory(rank);
        if self.place.has_step_folders {
            path.push(step_folder(step));
        }
        path.push(self.place.pattern.file_name(step, rank));
        path
    }

    /// As in `run/SPH/prs_*.sph`.
    pub fn label(&self) -> String {
        let numbers = if self.has_records() { "*" } else { "_*" };
        let name = [self.prefix(), numbers, self.place.pattern.ending.text()].concat();
        self.directory(0).join(name).display().to_string()
    }
}

/// Sorts files into series as they are listed.
#[derive(Default)]
pub struct Sorter {
    sure: BTreeMap<Place, BTreeMap<u64, usize>>,
    /// The steps and ranks of names that can be read in two ways.
    doubtful: BTreeMap<Place, Vec<(u64, usize)>>,
}

impl Sorter {
    pub fn add(&mut self, folder: &Path, name: Name) {
        let place = Place::of(folder, name.pattern, name.step);
        if place.pattern.is_doubtful() {
            let files = self.doubtful.entry(place).or_default();
            files.push((name.step, name.rank));
        } else {
            self.count(place, name.step, name.rank);
        }
    }

    fn count(&mut self, place: Place, step: u64, rank: usize) {
        let ranks = self.sure.entry(place).or_default().entry(step).or_default();
        *ranks = (rank + 1).max(*ranks);
    }

    /// Takes in the files of other folders.
    pub fn merge(&mut self, other: Self) {
        for (place, steps) in other.sure {
            self.sure.entry(place).or_default().extend(steps);
        }
        for (place, files) in other.doubtful {
            self.doubtful.entry(place).or_default().extend(files);
        }
    }

    pub fn finish(mut self, stage: Option<&Path>) -> Vec<Series> {
        for (place, files) in std::mem::take(&mut self.doubtful) {
            let has_rank = |wanted| files.iter().any(|&(_, rank)| rank == wanted);
            let are_ranks = has_rank(0) && has_rank(1);
            for &(step, rank) in &files {
                let mut place = place.clone();
                if !are_ranks {
                    place.pattern = place.pattern.with_rank_in_prefix(rank);
                }
                self.count(place, step, if are_ranks { rank } else { 0 });
            }
        }
        let series = |(place, steps)| Series {
            place,
            steps,
            passed_over: BTreeMap::new(),
            stage: stage.map(Path::to_owned),
        };
        self.sure.into_iter().map(series).collect()
    }
}

impl Place {
    fn of(folder: &Path, pattern: Pattern, step: u64) -> Self {
        let has_step_folders =
            pattern.naming() != FileNaming::Rank && folder.ends_with(step_folder(step));
        let directory = if has_step_folders {
            paths::folder_of(folder)
        } else {
            folder
        };
        Self {
            directory: directory.to_owned(),
            has_step_folders,
            pattern,
        }
    }
}
