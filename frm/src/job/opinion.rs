//! What `verify` asks of a solver's job, and what it gets back.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;

use crate::feedback::{Amount, Messages, Problems};
use crate::manifest::UnitRecord;
use crate::sys::{Threads, Walk, paths};

/// One thing that is wrong with a stage.
#[derive(Serialize)]
pub struct Fault {
    /// `None` for a fault of the whole folder.
    pub rank: Option<usize>,
    pub file: Option<String>,
    pub cause: String,
}

impl Fault {
    pub fn of_the_stage(cause: impl Into<String>) -> Self {
        Self {
            rank: None,
            file: None,
            cause: cause.into(),
        }
    }

    pub fn of_a_file(rank: usize, file: &str, cause: String) -> Self {
        Self {
            rank: Some(rank),
            file: Some(file.to_owned()),
            cause,
        }
    }
}

/// The ranks that are being verified.
#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    pub root: &'a Path,
    /// In the whole stage, whichever of them are here.
    pub count: usize,
    /// The lowest of those that are here. Its inputs speak for all.
    pub first: &'a UnitRecord,
    pub numbers: &'a [usize],
    /// Gives a rank's records from the manifest.
    pub read: &'a (dyn Fn(usize) -> Result<UnitRecord> + Sync),
    /// About how many files those are.
    pub weight: &'a (dyn Fn(usize) -> usize + Sync),
    pub threads: Threads,
    pub messages: Messages<'a>,
}

impl Ranks<'_> {
    pub fn folder(&self, rank: usize) -> PathBuf {
        self.root.join(paths::rank_folder(rank))
    }

    /// What `examine` finds in each rank.
    pub fn faults(
        &self,
        examine: impl Fn(&UnitRecord) -> Result<Vec<Fault>> + Sync,
    ) -> Result<Vec<Fault>> {
        let amount = Amount::Units(self.numbers.len());
        let phase = self.messages.begin("checking the solver's needs", amount);
        let of_rank = |n: usize| {
            let faults = examine(&(self.read)(self.numbers[n])?);
            phase.advance(1);
            faults
        };
        let mut faults = Vec::new();
        let weight = |n: usize| (self.weight)(self.numbers[n]);
        for found in Walk::new(self.threads, 0..self.numbers.len(), weight).map(of_rank) {
            faults.extend(found?);
        }
        Ok(faults)
    }
}

/// The faults that were found, or else the error that stopped the search, as faults of the whole
/// stage.
pub fn faults_or_errors(found: Result<Vec<Fault>>) -> Vec<Fault> {
    let mut problems = Problems::default();
    let faults = problems.note(found);
    faults.unwrap_or_else(|| problems.into_iter().map(Fault::of_the_stage).collect())
}

/// What the solver's input has to say of a stage.
#[derive(Default)]
pub struct Opinion {
    pub solver: Option<&'static str>,
    pub faults: Vec<Fault>,
    pub unchecked: Vec<String>,
}
