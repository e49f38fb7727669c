//! Removing what must go before anything is written: obsolete files, and the temporary files of
//! killed runs.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::destination::Destination;
use super::disk::{Disk, cannot_remove};
use super::work::{Names, UnitWork, Work};
use crate::feedback::{Amount, Messages, Progress};
use crate::manifest::{Claim, Digest};
use crate::plan::{File, Plan};
use crate::sys::compare::MayGoOn;
use crate::sys::{Threads, paths};

/// Removes things from the output folder.
pub struct Clearer<'a> {
    pub plan: &'a Plan,
    pub destination: &'a Destination<'a>,
    pub disk: &'a Disk,
    pub threads: Threads,
    pub messages: Messages<'a>,
    pub may_go_on: MayGoOn<'a>,
}

impl Clearer<'_> {
    /// Removes each unit's obsolete files, and the folders that this leaves empty.
    pub fn obsolete_files(&self, work: &Work) -> Result<()> {
        let units: Vec<_> = work.units().collect();
        let phase = self
            .messages
            .begin("removing", Amount::Files(work.removals));
        self.threads.try_map(units.len(), |n| {
            let (unit, work) = units[n];
            self.remove(unit, &work.indexes_to_remove, &*phase)?;
            self.remove(unit, &work.others_to_remove, &*phase)?;
            self.remove_empty_folders(unit, work);
            anyhow::Ok(())
        })?;
        Ok(())
    }

    /// Removes files, or folders with all that is in them.
    pub fn discard(&self, paths: &[PathBuf]) -> Result<()> {
        self.threads.try_map(paths.len(), |n| {
            let path = &paths[n];
            self.disk.discard(path).with_context(|| cannot_remove(path))
        })?;
        Ok(())
    }

    fn remove(&self, unit: usize, names: &Names, progress: &dyn Progress) -> Result<()> {
        let names: Vec<_> = names.iter().collect();
        self.threads.try_map(names.len(), |n| {
            (self.may_go_on)()?;
            let path = self.destination.path(unit, names[n]);
            progress.advance(1);
            self.disk
                .remove(&path)
                .with_context(|| cannot_remove(&path))
        })?;
        Ok(())
    }

    fn remove_empty_folders(&self, unit: usize, work: &UnitWork) {
        let lists = [&work.indexes_to_remove, &work.others_to_remove, &work.gone];
        let names = lists.into_iter().flat_map(Names::iter);
        let folders: BTreeSet<_> = names.flat_map(paths::folders_above).collect();
        let depth = |folder: &str| folder.matches('/').count();
        let mut folders = Vec::from_iter(folders);
        folders.sort_by_key(|folder| depth(folder));
        for level in folders.chunk_by(|a, b| depth(a) == depth(b)).rev() {
            self.threads.map(level.len(), |n| {
                self.disk
                    .remove_if_empty(&self.destination.path(unit, level[n]));
            });
        }
        if unit >= self.plan.unit_count() {
            self.disk.remove_if_empty(&self.destination.folder_of(unit));
        }
    }

    /// Removes the temporary files and folders of the runs with the tags `dead`, but not those of a
    /// fellow shard.
    pub fn temporary_files(&self, dead: &HashSet<Digest>, claim: &Claim) -> Result<()> {
        if dead.is_empty() {
            return Ok(());
        }
        let is_abandoned = |name: &str| {
            claim
                .abandoner_of(name)
                .is_some_and(|tag| dead.contains(&tag))
        };
        let trees = self.rank_folders(claim)?;
        let folders = self.other_folders(claim)?;
        let _phase = self
            .messages
            .begin("removing temporary files", Amount::Unknown);
        for (folders, looks_below) in [(trees, true), (folders, false)] {
            self.threads.try_map(folders.len(), |n| {
                self.sweep(&folders[n], looks_below, &is_abandoned)
            })?;
        }
        Ok(())
    }

    /// Lists each folder once.
    fn sweep(
        &self,
        folder: &Path,
        looks_below: bool,
        is_abandoned: &(dyn Fn(&str) -> bool + Sync),
    ) -> Result<()> {
        (self.may_go_on)()?;
        let mut abandoned = Vec::new();
        let mut inner = Vec::new();
        let entries = match paths::entries_in(folder) {
            Ok(entries) => entries,
            // A folder that a job has made may be closed to us.
            Err(_) if looks_below => return Ok(()),
            Err(error) => return Err(error),
        };
        for (name, kind) in entries {
            if is_abandoned(&name) {
                abandoned.push(folder.join(name));
            } else if looks_below && kind.is_dir() {
                inner.push(folder.join(name));
            }
        }
        self.discard(&abandoned)?;
        let sweep_inner = |n: usize| self.sweep(&inner[n], true, is_abandoned);
        self.threads.try_map(inner.len(), sweep_inner)?;
        Ok(())
    }

    /// Those of the claim that are there.
    fn rank_folders(&self, claim: &Claim) -> Result<Vec<PathBuf>> {
        if !self.destination.has_rank_folders() {
            return Ok(Vec::new());
        }
        let root = self.destination.root;
        let is_claimed = |name: &str| name.parse().is_ok_and(|rank| claim.units.contains(&rank));
        let entries = paths::entries_in(root)?.into_iter();
        Ok(entries
            .filter(|(name, kind)| kind.is_dir() && is_claimed(name))
            .map(|(name, _)| root.join(name))
            .collect())
    }

    /// Wherever else a run may have made a temporary file that is this claim's to remove.
    fn other_folders(&self, claim: &Claim) -> Result<Vec<PathBuf>> {
        let root = self.destination.root;
        let mut folders = BTreeSet::from([root.to_owned(), self.destination.own_folder()]);
        if !self.destination.has_rank_folders() {
            for unit in self.plan.units(claim.units.clone(), self.threads) {
                (self.may_go_on)()?;
                let folder = |file: &File| paths::folder_of(&root.join(&file.name)).to_owned();
                folders.extend(unit?.files.iter().map(folder));
            }
        }
        Ok(Vec::from_iter(folders))
    }
}
