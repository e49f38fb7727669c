//! The files that one line of the solver's input asks for.

use std::ops::Range;

use anyhow::{Result, ensure};

use super::folder::Folder;
use crate::source::pattern::{Pattern, Slot};

/// Files that some ranks open: each of `ranks` opens one for each of `steps`.
pub struct Need {
    pub pattern: Pattern,
    pub ranks: Range<usize>,
    /// Just 0 where the names have no step.
    pub steps: Vec<u64>,
    /// The file and line that ask for them.
    pub place: String,
}

impl Need {
    /// One file, which all of `ranks` open by the same name.
    pub fn file(name: &str, ranks: Range<usize>, place: &str) -> Self {
        Self {
            pattern: Pattern::default().text(name),
            ranks,
            steps: vec![0],
            place: place.to_owned(),
        }
    }

    /// The user may well include an empty file, but no rank writes one.
    pub fn may_be_empty(&self) -> bool {
        !self.pattern.has(Slot::Rank)
    }

    /// Fails at the first file that is empty and must not be.
    pub fn check_filled(&self, folder: &Folder) -> Result<()> {
        if self.may_be_empty() {
            return Ok(());
        }
        let steps = self.steps.len();
        let checked = folder.threads.try_map(self.ranks.len() * steps, |n| {
            let rank = self.ranks.start + n / steps;
            let path = folder.path(&self.pattern.fill(rank, self.steps[n % steps]));
            ensure!(
                !path.metadata().is_ok_and(|file| file.len() == 0),
                "{}: {} is empty, so the job that wrote it was cut short",
                self.place,
                path.display()
            );
            Ok(())
        });
        checked.map(drop)
    }
}
