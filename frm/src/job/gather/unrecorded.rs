//! Telling by their times which files were staged, where no manifest does.
//!
//! Both this frm and the original put the proc DFIs in place no earlier than the field files.

use std::collections::BTreeSet;
use std::path::Path;

use dfi::{CellBox, Dataset, Process};

use crate::sys::settling::{SECOND, is_coarse};
use crate::sys::{Stamp, Threads, paths};

/// How far the clocks of a cluster's nodes are taken to be apart at most.
const CLOCK_SLACK: i64 = 10 * SECOND;

/// When the last proc DFI was staged.
pub struct StagingEnd {
    modified: i64,
    /// Those of the staged fields.
    prefixes: BTreeSet<String>,
}

impl StagingEnd {
    /// From the staged `*_proc.dfi`, each with its name. `None` if there are none.
    pub fn of<'a>(processes: impl Iterator<Item = (&'a str, Stamp)>) -> Option<Self> {
        let mut modified = None;
        let mut prefixes = BTreeSet::new();
        for (name, stamp) in processes {
            modified = modified.max(Some(stamp.modified));
            prefixes.insert(last_part(name).trim_end_matches("_proc.dfi").to_owned());
        }
        Some(Self {
            modified: modified?,
            prefixes,
        })
    }

    /// Whether a file was there by then. Coarse times cannot tell the last staged files from a
    /// job's first. Of those, all but the field files count as the job's, since to take a file too
    /// many loses nothing.
    pub fn is_after(&self, name: &str, stamp: Stamp) -> bool {
        let is_close = is_coarse(self.modified)
            && is_coarse(stamp.modified)
            && stamp.modified.abs_diff(self.modified) <= CLOCK_SLACK as u64;
        stamp.modified <= self.modified && (!is_close || self.is_of_a_field(name))
    }

    fn is_of_a_field(&self, name: &str) -> bool {
        let has_prefix = |prefix: &String| {
            let rest = last_part(name).strip_prefix(prefix);
            rest.is_some_and(|rest| rest.starts_with(['_', '.']))
        };
        self.prefixes.iter().any(has_prefix)
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// The proc DFI that was staged for a field. It stands in for a manifest.
pub struct UnrecordedStage {
    process: Process,
    /// By rank, the time of its copy.
    staged_at: Vec<Option<i64>>,
}

impl UnrecordedStage {
    /// `dataset` is the field as the job wrote it.
    pub fn read(root: &Path, dataset: &Dataset, threads: Threads) -> Option<Self> {
        let name = format!("{}_proc.dfi", dataset.index().info().prefix);
        let path = |rank| root.join(paths::rank_folder(rank)).join(&name);
        let process = Process::read(path(1))
            .or_else(|_| Process::read(path(0)))
            .ok()?;
        let modified = |rank| Some(Stamp::from(&path(rank).metadata().ok()?).modified);
        let staged_at = threads.map(dataset.process().decomposition().ranks(), modified);
        Some(Self { process, staged_at })
    }

    /// Whether a rank's field file with this time was staged.
    pub fn has(&self, rank: usize, modified: i64) -> bool {
        self.staged_at[rank].is_some_and(|staged_at| modified <= staged_at)
    }

    pub fn is_for(&self, rank: usize, cells: CellBox) -> bool {
        let staged = self.process.decomposition().box_of(rank);
        staged.is_ok_and(|staged| staged == cells)
    }
}
