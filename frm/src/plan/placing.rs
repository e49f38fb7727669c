//! Where a plan's files go, how they get there, and which run puts them there.

use std::ops::Range;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::sys::paths;

/// How the units lie in the output folder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrangement {
    /// A folder for each unit. The plan says all that frm should have there.
    RankFolders,
    /// Every unit writes into the root, next to whatever earlier plans wrote.
    OneFolder,
}

impl Arrangement {
    /// A file of `unit`, as a path from the root.
    pub fn place(self, unit: usize, name: &str) -> String {
        match self {
            Self::RankFolders => [&paths::rank_folder(unit), "/", name].concat(),
            Self::OneFolder => name.to_owned(),
        }
    }
}

/// How the files of a plan are placed, where there is a choice.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Mode {
    Copy,
    Dedup,
    Hardlink,
    Symlink,
    /// The sources of field files are removed once all is written, if they really lie in this
    /// folder.
    Move {
        real_folder: PathBuf,
    },
}

/// How one file is placed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Copy,
    /// A hard link to one copy inside the output.
    Shared,
    Hardlink,
    Symlink,
    /// Already there with the right content, but not frm's to delete.
    Found,
}

/// One of several runs of frm that share a plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Consecutive units, as launchers place ranks on nodes.
    pub fn of(&self, units: usize) -> Range<usize> {
        dfi::share(units, self.count, self.index)
    }
}
