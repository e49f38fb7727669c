//! The files that one line of the solver's input asks for.

use std::ops::Range;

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
}
