//! Removing what must go before anything is written: obsolete files, and the temporary files of
//! killed runs.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use anyhow::{Context, Result};

use super::destination::Destination;
use super::disk::{Disk, cannot_remove};
use super::work::{UnitWork, Work};
use crate::manifest::{Claim, Digest, owner_of_temporary};
use crate::plan::{File, Plan};
use crate::sys::compare::MayGoOn;
use crate::sys::{Threads, paths};

/// Removes things from the output folder.
pub struct Clearer<'a> {
    pub plan: &'a Plan,
    pub destination: &'a Destination<'a>,
    pub disk: &'a Disk,
    pub threads: Threads,
    pub may_go_on: MayGoOn<'a>,
}

impl Clearer<'_> {
    /// Removes each unit's obsolete files, and the folders that this leaves empty.
    pub fn obsolete_files(&self, work: &Work) -> Result<()> {
        let units: Vec<_> = work.units().collect();
        self.threads.try_map(units.len(), |n| {
            let (unit, work) = units[n];
            self.clear_unit(unit, work)
        })?;
        Ok(())
    }

    fn clear_unit(&self, unit: usize, work: &UnitWork) -> Result<()> {
        for name in work.removals.iter() {
            (self.may_go_on)()?;
            let path = self.destination.path(unit, name);
            self.disk
                .remove(&path)
                .with_context(|| cannot_remove(&path))?;
        }
        let names = work.removals.iter().chain(work.gone.iter());
        let folders: BTreeSet<_> = names.flat_map(paths::folders_above).collect();
        for folder in folders.into_iter().rev() {
            self.disk
                .remove_if_empty(&self.destination.path(unit, folder));
        }
        if unit >= self.plan.unit_count() {
            self.disk.remove_if_empty(&self.destination.folder_of(unit));
        }
        Ok(())
    }

    /// Removes the temporary files and folders of the runs with the tags `dead`, but not those of a
    /// fellow shard.
    pub fn temporary_files(&self, dead: &HashSet<Digest>, claim: &Claim) -> Result<()> {
        if dead.is_empty() {
            return Ok(());
        }
        let is_abandoned = |name: &String| {
            let Some((tag, unit)) = owner_of_temporary(name) else {
                return false;
            };
            dead.contains(&tag) && (tag != claim.tag || claim.units.contains(&unit))
        };
        self.for_each_folder(claim, |folder| {
            (self.may_go_on)()?;
            for name in paths::names_in(folder)?.into_iter().filter(is_abandoned) {
                let path = folder.join(name);
                self.disk
                    .discard(&path)
                    .with_context(|| cannot_remove(&path))?;
            }
            Ok(())
        })
    }

    /// Visits wherever a run may have made a temporary file that is this claim's to remove.
    fn for_each_folder(&self, claim: &Claim, visit: impl Fn(&Path) -> Result<()>) -> Result<()> {
        let root = self.destination.root;
        let mut folders = BTreeSet::from([root.to_owned(), self.destination.own_folder()]);
        if self.destination.has_rank_folders() {
            let is_claimed =
                |name: &String| name.parse().is_ok_and(|rank| claim.units.contains(&rank));
            for rank in paths::names_in(root)?.into_iter().filter(is_claimed) {
                let walk = walkdir::WalkDir::new(root.join(rank)).follow_root_links(false);
                for entry in walk
                    .into_iter()
                    .flatten()
                    .filter(|entry| entry.file_type().is_dir())
                {
                    visit(entry.path())?;
                }
            }
        } else {
            for unit in self.plan.units(claim.units.clone(), self.threads) {
                (self.may_go_on)()?;
                let folder = |file: &File| paths::folder_of(&root.join(&file.name)).to_owned();
                folders.extend(unit?.files.iter().map(folder));
            }
        }
        folders.iter().try_for_each(|folder| visit(folder))
    }
}
