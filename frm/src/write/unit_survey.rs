//! What the survey of one unit has found: what is done, left, or in the way.

use std::path::PathBuf;

use super::placement::{Placed, Placement};
use crate::feedback::Problems;

/// What is left to do for one file of the plan.
#[derive(Clone, Copy)]
pub enum Action {
    Create,
    /// The new file is renamed over one of so many bytes of its own.
    Replace {
        frees: u64,
    },
    Keep(Placed),
}

/// A file that has to go before anything is written.
pub struct Removal {
    pub name: String,
    /// The bytes that this frees, unless other links to it remain.
    pub frees: Option<u64>,
    pub is_index: bool,
    /// Whether it is only out of the way for a while.
    pub comes_back: bool,
}

/// The state of one unit's folder.
#[derive(Default)]
pub struct UnitSurvey {
    pub unit: usize,
    pub has_folder: bool,
    /// In the placer's order. A file that has a problem is missing here.
    pub files: Vec<(Placement, Action)>,
    pub removals: Vec<Removal>,
    /// No longer needed, and already removed by a run that may have stopped before their folders.
    pub gone: Vec<String>,
    /// No longer needed, but changed since frm wrote them.
    pub spared: Vec<PathBuf>,
    pub problems: Problems,
}

impl UnitSurvey {
    /// For a rank whose folder is not there yet.
    pub fn of_nothing(unit: usize, files: Vec<Placement>) -> Self {
        let files = files
            .into_iter()
            .map(|file| (file, Action::Create))
            .collect();
        Self {
            unit,
            files,
            ..Self::default()
        }
    }

    pub fn to_write(&self) -> impl Iterator<Item = &(Placement, Action)> {
        self.files
            .iter()
            .filter(|(_, action)| !matches!(action, Action::Keep(_)))
    }

    pub fn kept(&self) -> impl Iterator<Item = (&Placement, Placed)> {
        self.files.iter().filter_map(|(file, action)| match action {
            Action::Keep(placed) => Some((file, *placed)),
            _ => None,
        })
    }
}
