//! One look at the output folder itself, which saves a call for each rank, and for each file of a
//! folder that is not there.

use std::collections::{HashMap, HashSet};

use anyhow::Result;

use super::destination::{Destination, entry_at};
use crate::manifest::{Claim, Digest};
use crate::plan::Mode;
use crate::sys::paths;

/// What is known of a unit's folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Top {
    Missing,
    Folder,
    /// A file or a link has the name of the rank's folder.
    Other,
}

/// What the root holds for one claim.
pub struct Root {
    ranks: HashMap<usize, Top>,
    /// That of any unit that is not in `ranks`.
    otherwise: Top,
    /// The tags of the temporary files that dead runs have left in it.
    pub dead_runs: HashSet<Digest>,
}

impl Root {
    pub fn look_at(destination: &Destination<'_>, claim: &Claim, mode: &Mode) -> Result<Self> {
        let mut root = Self {
            ranks: HashMap::new(),
            otherwise: Top::Missing,
            dead_runs: HashSet::new(),
        };
        if !destination.has_rank_folders() {
            if entry_at(&paths::real(destination.root))?.is_some() {
                root.otherwise = Top::Folder;
            }
            // It may hold millions of other claims' files, and only a move tries links in it.
            if matches!(mode, Mode::Move { .. }) {
                let names = paths::names_in(destination.root)?;
                root.dead_runs
                    .extend(names.iter().filter_map(|name| claim.abandoner_of(name)));
            }
            return Ok(root);
        }
        for (name, kind) in paths::entries_in(destination.root)? {
            root.dead_runs.extend(claim.abandoner_of(&name));
            if let Some(rank) =
                paths::rank_of_folder(&name).filter(|rank| claim.units.contains(rank))
            {
                let top = if kind.is_dir() {
                    Top::Folder
                } else {
                    Top::Other
                };
                root.ranks.insert(rank, top);
            }
        }
        Ok(root)
    }

    pub fn has_rank_folders(&self) -> bool {
        !self.ranks.is_empty()
    }

    pub fn top_of(&self, unit: usize) -> Top {
        self.ranks.get(&unit).copied().unwrap_or(self.otherwise)
    }
}
