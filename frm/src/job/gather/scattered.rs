//! What the rank folders hold of one field, and which of it the job wrote.

use std::collections::HashMap;

use anyhow::Result;

use super::contents::Contents;
use super::gathered::Gathered;
use super::layout::Layout;
use super::staged::{Age, FieldFile, Staged};
use super::unrecorded::UnrecordedStage;
use crate::feedback::{Amount, Progress};
use crate::plan::check_file_count;
use crate::source::{Access, inspect};
use crate::sys::{Stamp, Threads, Walk};

/// One field as the job left it.
pub struct Scattered {
    pub layout: Layout,
    /// What was staged, where no manifest tells.
    unrecorded: Option<UnrecordedStage>,
    /// The steps that the job wrote, in order.
    pub steps: Vec<u64>,
    /// Those that an earlier gather has put into the output folder, in order.
    pub gathered: Vec<u64>,
    /// By listed step, then by rank; `None` where there is no file. Kept because telling an age can
    /// mean reading the file.
    ages: HashMap<u64, Vec<Option<Age>>>,
}

impl Scattered {
    pub fn survey(
        layout: Layout,
        contents: &Contents<'_>,
        staged: &Staged<'_>,
        gathered: &Gathered<'_>,
        access: Access<'_>,
    ) -> Result<Self> {
        let index = layout.dataset.index();
        check_file_count(index.steps().len() * layout.ranks())?;
        let unrecorded = staged.unrecorded_stage(&layout.dataset);
        let steps: Vec<_> = index.steps().collect();
        let ranks = layout.ranks();
        let phase = access.messages.begin(
            "finding the job's steps",
            Amount::Files(steps.len() * ranks),
        );
        let age = |n: usize| {
            phase.advance(1);
            age_of(
                &layout,
                steps[n / ranks],
                n % ranks,
                contents,
                staged,
                unrecorded.as_ref(),
            )
        };
        let ages = {
            let mut in_order = Walk::evenly(access.threads, 0..steps.len() * ranks).map(age);
            let of_step = |&step| (step, in_order.by_ref().take(ranks).collect());
            steps.iter().map(of_step).collect()
        };
        let gathered = gathered_steps(&layout, &steps, gathered, access);
        let mut field = Self {
            layout,
            unrecorded,
            steps: Vec::new(),
            gathered,
            ages,
        };
        field.steps = field.own_steps(staged, access);
        Ok(field)
    }

    fn ages_at(&self, step: u64) -> &[Option<Age>] {
        self.ages.get(&step).map_or(&[], Vec::as_slice)
    }

    /// Whether an earlier gather has taken the step away from the rank folders.
    pub fn is_moved(&self, step: u64) -> bool {
        self.gathered.binary_search(&step).is_ok() && self.ages_at(step).iter().all(Option::is_none)
    }

    /// Whether the rank folders hold no step of the job but `steps`.
    pub fn has_nothing_but(&self, steps: &[u64]) -> bool {
        let is_accounted_for = |step: &u64| steps.contains(step) || self.is_moved(*step);
        self.steps.iter().all(is_accounted_for)
    }

    /// A solver that appends to its index goes on listing the steps that it started from, in
    /// another decomposition.
    fn own_steps(&self, staged: &Staged<'_>, access: Access<'_>) -> Vec<u64> {
        let dataset = &self.layout.dataset;
        let mut steps = Vec::new();
        let listed: Vec<_> = dataset.index().steps().collect();
        let are_own = access
            .threads
            .map(listed.len(), |n| self.is_own(listed[n], staged));
        for (step, is_own) in listed.into_iter().zip(are_own) {
            if is_own {
                steps.push(step);
            } else {
                access.messages.note(format!(
                    "step {step} of {} is left out: its files are the staged input, not the job's",
                    dataset.path().display()
                ));
            }
        }
        steps
    }

    fn is_own(&self, step: u64, staged: &Staged<'_>) -> bool {
        let ages = self.ages_at(step);
        if ages.iter().all(Option::is_none) {
            return self.is_moved(step) || !staged.lists(&self.layout.dataset, step);
        }
        let fits = |age: &Option<Age>| age.is_some_and(|age| age != Age::Stale);
        let is_output = |age: &Option<Age>| matches!(age, Some(Age::New | Age::Earlier));
        ages.iter().all(fits) || ages.iter().any(is_output)
    }

    /// Why a step is not whole: a line for each rank's file that is at fault.
    pub fn faults_of(&self, step: u64, threads: Threads, progress: &dyn Progress) -> Vec<String> {
        if self.steps.binary_search(&step).is_err() {
            let index = self.layout.dataset.path().display();
            return vec![format!("{index} does not list it")];
        }
        if self.is_moved(step) {
            progress.advance(self.layout.ranks() as u64);
            return Vec::new();
        }
        let has_new_files = self.ages_at(step).contains(&Some(Age::New));
        let has_coordinates = self.layout.has_coordinates(step, threads);
        let faults = threads.map(self.layout.ranks(), |rank| {
            progress.advance(1);
            self.impostor(step, rank, has_new_files)
                .or_else(|| self.damage(step, rank, has_coordinates))
        });
        faults.into_iter().flatten().collect()
    }

    /// What is wrong with the first of a rank's files that is missing or not whole.
    fn damage(&self, step: u64, rank: usize, has_coordinates: bool) -> Option<String> {
        let mut files = self.layout.files(step, rank, has_coordinates);
        let fault = files.find_map(|(_, source)| inspect(&source).err())?;
        Some(format!("{fault:#}"))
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
        let doubt = if self.unrecorded.is_some() {
            ", going by its time, as there is no manifest"
        } else {
            ""
        };
        Some(format!(
            "rank {rank}'s file of step {step} is missing: {} is {impostor}{doubt}",
            self.layout.field_path(step, rank).display()
        ))
    }
}

/// `None` where there is no file.
fn age_of(
    layout: &Layout,
    step: u64,
    rank: usize,
    contents: &Contents<'_>,
    staged: &Staged<'_>,
    unrecorded: Option<&UnrecordedStage>,
) -> Option<Age> {
    let name = layout.dataset.field_name(step, rank);
    let in_folder = layout.file_in_folder(&name);
    let listed = contents.find(rank, &in_folder);
    let stamp = match listed {
        Some(entry) => entry.stamp,
        // It may be behind a link, outside the rank folder, or newer than the listing.
        None => Stamp::from(&layout.path(rank, &name).metadata().ok()?),
    };
    let file = FieldFile {
        rank,
        name: &in_folder.to_string_lossy(),
        cells: layout.boxes()[rank],
        stamp,
        may_be_recorded: listed.is_none_or(|entry| entry.is_staged),
    };
    Some(staged.age(&file, unrecorded))
}

fn gathered_steps(
    layout: &Layout,
    steps: &[u64],
    gathered: &Gathered<'_>,
    access: Access<'_>,
) -> Vec<u64> {
    let phase = access
        .messages
        .begin("looking for gathered steps", Amount::Units(steps.len()));
    let found = access.threads.map(steps.len(), |n| {
        let is_there = is_gathered(layout, steps[n], gathered, access.threads);
        phase.advance(1);
        is_there.then_some(steps[n])
    });
    found.into_iter().flatten().collect()
}

/// Whether the output folder has every rank's file of `step`.
fn is_gathered(layout: &Layout, step: u64, gathered: &Gathered<'_>, threads: Threads) -> bool {
    let is_there = |rank| {
        let name = layout.dataset.field_name(step, rank);
        gathered.holds(&layout.place(&name), &layout.path(rank, &name))
    };
    // Most steps are not there at all, and one look tells.
    is_there(0) && !Walk::evenly(threads, 1..layout.ranks()).any(|rank| !is_there(rank))
}
