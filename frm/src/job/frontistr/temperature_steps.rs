//! The temperature steps that a job reads, held against those on disk and those that `-s` chooses.

use std::collections::BTreeMap;

use anyhow::{Result, bail};

use crate::feedback::{Messages, some_of};
use crate::source::pattern::Pattern;

/// What `!TEMPERATURE, READRESULT=` makes the solver read.
pub struct TemperatureSteps {
    /// The file and line of the header.
    pub place: String,
    pub range: StepRange,
    pub reading: Reading,
    /// The steps that the job is sure to read, ascending.
    pub certain: Vec<u64>,
}

/// The steps of the heat analysis that are in use: `SSTEP`, `READRESULT` and `INTERVAL`.
#[derive(Clone, Copy)]
pub struct StepRange {
    pub first: i64,
    pub last: i64,
    pub interval: i64,
}

/// How the solver picks its steps.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// It takes whichever it finds, and interpolates between their times.
    AllByTime,
    /// It takes two steps for each load increment, and these are all known.
    KnownIncrements,
    /// The same, but only the run will show the increments.
    UnknownIncrements,
}

impl StepRange {
    fn count(self) -> i64 {
        (self.last - self.first) / self.interval + 1
    }

    /// The step that is `n` intervals after the first.
    fn nth(self, n: i64) -> i64 {
        self.first + n * self.interval
    }

    /// Whether `step` lies from the first to the last, whatever the interval.
    pub fn spans(self, step: u64) -> bool {
        i64::try_from(step).is_ok_and(|step| (self.first..=self.last).contains(&step))
    }

    /// The two steps between which the solver interpolates when the load has reached `share` of its
    /// end.
    pub fn around(self, share: f64) -> [i64; 2] {
        let passed = (share * self.count() as f64 - 1e-10).floor() as i64;
        [self.nth(passed - 1), self.nth(passed)]
    }

    /// The steps whose files some load increment could need.
    fn possible(self) -> impl Iterator<Item = i64> {
        (-1..self.count())
            .map(move |n| self.nth(n))
            .filter(|&step| step != 0)
    }
}

impl TemperatureSteps {
    pub fn is_certain(&self, step: u64) -> bool {
        self.certain.binary_search(&step).is_ok()
    }

    /// Fails if no rank has a file of some step that the job reads.
    pub fn check_on_disk(
        &self,
        files_by_step: &BTreeMap<u64, usize>,
        pattern: &Pattern,
    ) -> Result<()> {
        let mut absent = self.certain.clone();
        absent.retain(|step| !files_by_step.contains_key(step));
        if let Some(&first) = absent.first() {
            bail!(
                "{}: the solver reads steps {}, but {} is missing\n  steps that no rank has: {}",
                self.place,
                some_of(&self.certain),
                pattern.fill(0, first),
                some_of(&absent)
            );
        }
        Ok(())
    }

    /// Fails if `chosen`, which is ascending, lacks a step that the job reads. Warns if it lacks
    /// one that the job may read.
    pub fn check_chosen(&self, chosen: &[u64], messages: Messages<'_>) -> Result<()> {
        let place = &self.place;
        let is_chosen = |step: u64| chosen.binary_search(&step).is_ok();
        if let Some(step) = self.certain.iter().find(|&&step| !is_chosen(step)) {
            let harm = match self.reading {
                Reading::AllByTime => "change the result",
                Reading::KnownIncrements | Reading::UnknownIncrements => "abort the job",
            };
            bail!(
                "{place}: -s leaves out step {step}, which would {harm}\n  \
                 the solver reads steps {}; leave out -s",
                some_of(&self.certain)
            );
        }
        let is_staged = |step: i64| u64::try_from(step).is_ok_and(is_chosen);
        if self.reading == Reading::UnknownIncrements
            && let Some(step) = self.range.possible().find(|&step| !is_staged(step))
        {
            messages.warn(format!(
                "{place}: step {step} is not staged, \
                 and the job aborts if a load increment needs it"
            ));
        }
        Ok(())
    }
}
