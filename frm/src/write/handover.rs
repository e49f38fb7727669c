//! What happens among the sources once all their copies are in place. Nothing else in frm changes
//! anything there.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::disk::Disk;
use super::placement::is_moved;
use crate::check::Checked;
use crate::manifest::{Receipt, TemporaryNames};
use crate::plan::{Mode, Role, SourceSet};
use crate::sys::Threads;

/// For a plan that takes a job's results out of its stage.
pub struct Handover {
    /// Left with the sources, to say that they are gathered.
    pub receipt: Receipt,
    /// What a move removes besides its sources: DFIs, and files that equal one that is moved.
    pub spent: Vec<PathBuf>,
}

impl Handover {
    pub(super) fn complete(
        &self,
        checked: &Checked<'_>,
        disk: &Disk,
        names: &TemporaryNames,
        threads: Threads,
    ) -> Result<()> {
        // Without a receipt, staging is only more wary, and the rank folders may be another user's.
        if let Ok(text) = self.receipt.to_text() {
            let _ = disk.replace(self.receipt.path(), &names.next_of_run(), &text);
        }
        match checked.plan.mode {
            Mode::Move { .. } => self.remove_sources(checked, disk, threads),
            _ => Ok(()),
        }
    }

    fn remove_sources(&self, checked: &Checked<'_>, disk: &Disk, threads: Threads) -> Result<()> {
        let plan = checked.plan;
        let moved = SourceSet::new(&plan.sources);
        for unit in plan.units(0..plan.unit_count(), threads) {
            let unit = unit?;
            let results = unit.files.iter().filter(|file| file.role == Role::Field);
            for source in results
                .filter_map(|file| file.copied_source())
                .filter(|&source| is_moved(checked, source))
            {
                checked.ensure_unchanged(source, plan.sources.path(source).metadata())?;
                moved.insert(source);
            }
        }
        let sources = moved.iter().map(|source| plan.sources.path(source));
        for path in self.spent.iter().map(Into::into).chain(sources) {
            let removed = disk.remove(&path);
            removed.with_context(|| {
                format!(
                    "everything is in place, but {} cannot be removed",
                    path.display()
                )
            })?;
        }
        Ok(())
    }
}
