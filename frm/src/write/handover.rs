//! What happens among the sources once all their copies are in place. Nothing else in frm changes
//! anything there.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::disk::Disk;
use super::placement::is_moved;
use crate::check::Checked;
use crate::feedback::{Amount, Messages};
use crate::manifest::{Receipt, TemporaryNames};
use crate::plan::{File, Mode, Role, SourceId, SourceSet};
use crate::sys::{Threads, Walk, compare, paths};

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
        messages: Messages<'_>,
    ) -> Result<()> {
        // Without a receipt, staging is only more wary, and the rank folders may be another user's.
        if let Ok(text) = self.receipt.to_text() {
            let _ = disk.replace(self.receipt.path(), &names.next_of_run(), &text);
        }
        if !matches!(checked.plan.mode, Mode::Move { .. }) {
            return Ok(());
        }
        let moved = moved_sources(checked, threads, messages)?;
        let amount = Amount::Files(self.spent.len() + moved.len());
        let phase = messages.begin("removing the originals", amount);
        let remove = |path: &Path| {
            phase.advance(1);
            disk.remove(path).with_context(|| {
                format!(
                    "everything is in place, but {} cannot be removed",
                    path.display()
                )
            })
        };
        let is_dfi = |path: &&PathBuf| path.extension().is_some_and(|ending| ending == "dfi");
        let (dfis, equals): (Vec<_>, Vec<_>) = self.spent.iter().partition(is_dfi);
        // The DFIs go first and in their order, so that no index outlasts a file that it needs.
        dfis.into_iter().try_for_each(|path| remove(path))?;
        threads.try_map(equals.len(), |n| remove(equals[n]))?;
        threads.try_map(moved.len(), |n| {
            remove(&checked.plan.sources.path(moved[n]))
        })?;
        Ok(())
    }
}

/// The sources to remove. Fails if one is no longer what the output holds.
fn moved_sources(
    checked: &Checked<'_>,
    threads: Threads,
    messages: Messages<'_>,
) -> Result<Vec<SourceId>> {
    let plan = checked.plan;
    let moved = SourceSet::new(&plan.sources);
    let _phase = messages.begin("checking the originals", Amount::Unknown);
    let check_unit = |number: usize| {
        let mut files = plan.unit(number)?.files;
        files.retain(|file| file.role == Role::Field);
        threads.try_map(files.len(), |n| {
            let file = &files[n];
            if let Some(source) = file
                .copied_source()
                .filter(|&source| is_moved(checked, source))
            {
                let copy = plan.root.join(plan.arrangement.place(number, &file.name));
                ensure_taken(checked, file, source, &copy, threads)?;
                moved.insert(source);
            }
            anyhow::Ok(())
        })?;
        anyhow::Ok(())
    };
    let walk = Walk::new(threads, 0..plan.unit_count(), |unit| plan.weight(unit));
    for checked_unit in walk.map(check_unit) {
        checked_unit?;
    }
    Ok(moved.iter().collect())
}

/// The source is about to go, so where its stamp may hide a rewrite, its content is compared.
fn ensure_taken(
    checked: &Checked<'_>,
    file: &File,
    source: SourceId,
    copy: &Path,
    threads: Threads,
) -> Result<()> {
    let path = checked.plan.sources.path(source);
    let settling = checked.ensure_unchanged(source, path.metadata())?;
    let is_link = || {
        let inode = checked.seen(source).map(|seen| (seen.device, seen.inode));
        copy.metadata()
            .is_ok_and(|entry| Some(paths::inode(&entry)) == inode)
    };
    let is_taken = settling.is_before(checked.began)
        || is_link()
        || compare::holds_copy_of(copy, &path, threads, compare::ALWAYS)?;
    ensure!(is_taken, checked.changed_source_of(file));
    Ok(())
}
