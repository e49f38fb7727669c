//! Putting files under their final names, in an order that is safe to cut off at any point.
//!
//! A batch of files is made under temporary names, noted in the journal, and only then renamed. So a file under its
//! final name is always whole, and always known to be frm's.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};

use super::Run;
use super::disk::{cannot_remove, cannot_write};
use super::fill::Filler;
use super::survey::{Todo, UnitSurvey};
use crate::manifest::{self, Ledger, Record, UnitRecord};
use crate::plan::{Arrangement, Role};
use crate::sys::{parallel, paths};

/// A batch ends with the file that reaches either limit. This bounds the work that a crash loses.
const BATCH_BYTES: u64 = 8 << 20;
const BATCH_FILES: usize = 64;

pub struct Journal<'a> {
    run: &'a Run<'a>,
    pub ledger: Ledger,
    file: Mutex<fs::File>,
}

impl<'a> Journal<'a> {
    /// From here on, `verify` calls the output unfinished.
    pub fn open(run: &'a Run<'a>) -> Result<Self> {
        let ledger = Ledger::new(&run.plan.root, run.plan.arrangement, &run.claim, true);
        let file = run.disk.append_to(&ledger.path).with_context(|| cannot_write(&ledger.path))?;
        let journal = Self { run, ledger, file: Mutex::new(file) };
        // The line end closes a line that a crash may have cut short.
        journal.append(format!("\n{{\"version\":{}}}\n", manifest::VERSION).as_bytes())?;
        run.flush(paths::folder_of(&journal.ledger.path))?;
        Ok(journal)
    }

    fn append(&self, line: &[u8]) -> Result<()> {
        let (disk, file) = (self.run.disk, self.file.lock().unwrap_or_else(PoisonError::into_inner));
        let flush = |()| if self.run.options.sync { disk.sync(&file) } else { Ok(()) };
        disk.write(&file, line).and_then(flush).with_context(|| cannot_write(&self.ledger.path))
    }
}

/// Removes a unit's obsolete files, and the folders that this leaves empty.
pub fn clear(run: &Run<'_>, survey: &UnitSurvey) -> Result<()> {
    for removal in &survey.removals {
        run.pulse()?;
        let path = run.path(survey.unit, &removal.name);
        run.disk.remove(&path).with_context(|| cannot_remove(&path))?;
    }
    let names = survey.removals.iter().map(|removal| &removal.name).chain(&survey.gone);
    let mut folders: BTreeSet<_> =
        names.flat_map(|name| paths::folders_above(name)).map(|folder| run.path(survey.unit, folder)).collect();
    if survey.unit >= run.plan.units.len() {
        folders.insert(run.plan.root.join(paths::rank_folder(survey.unit)));
    }
    for folder in folders.iter().rev() {
        run.disk.remove_if_empty(folder);
    }
    Ok(())
}

/// Writes what the surveys found to be left, and gives the records of each survey's new files.
pub fn write_all(
    run: &Run<'_>,
    surveys: &[UnitSurvey],
    filler: &Filler<'_>,
    journal: &Journal<'_>,
) -> Result<Vec<Vec<Record>>> {
    let splits: Vec<_> = surveys.iter().map(|survey| split(run, &survey.todo)).collect();
    let left: Vec<_> = splits.iter().map(|(batches, _)| AtomicUsize::new(batches.len())).collect();
    let mut tasks: Vec<_> =
        splits.iter().enumerate().flat_map(|(n, (batches, _))| batches.iter().map(move |batch| (n, *batch))).collect();
    // The copies of one large source follow each other, so that all but the first find it in a cache.
    tasks.sort_by_key(|&(_, batch)| match batch {
        [only] => run.plan.files[only.file].copied_source(),
        _ => None,
    });
    let done = parallel::try_map(run.options.threads, tasks.len(), |task| {
        let (n, batch) = tasks[task];
        let commit = |batch| Batch { run, filler, journal, survey: &surveys[n], temporaries: Vec::new() }.commit(batch);
        let mut records = commit(batch)?;
        if left[n].fetch_sub(1, Ordering::AcqRel) == 1 && !splits[n].1.is_empty() {
            records.extend(commit(splits[n].1)?);
        }
        anyhow::Ok((n, records))
    })?;
    let mut records = vec![Vec::new(); surveys.len()];
    done.into_iter().for_each(|(n, batch)| records[n].extend(batch));
    Ok(records)
}

/// The batches that may run side by side, and the indexes that wait for them. A small unit is one batch.
fn split<'a>(run: &Run<'_>, todo: &'a [Todo]) -> (Vec<&'a [Todo]>, &'a [Todo]) {
    let (data, indexes) = todo.split_at(todo.partition_point(|todo| run.plan.files[todo.file].role != Role::Index));
    let (mut bytes, mut files) = (0u64, 0);
    let ends_batch = |todo: &Todo| {
        (bytes, files) = (bytes.saturating_add(run.bytes(&run.plan.files[todo.file])), files + 1);
        let is_full = bytes >= BATCH_BYTES || files == BATCH_FILES;
        if is_full {
            (bytes, files) = (0, 0);
        }
        is_full
    };
    let batches: Vec<_> = data.split_inclusive(ends_batch).collect();
    if batches.len() > 1 || todo.is_empty() { (batches, indexes) } else { (vec![todo], &[]) }
}

struct Batch<'a> {
    run: &'a Run<'a>,
    filler: &'a Filler<'a>,
    journal: &'a Journal<'a>,
    survey: &'a UnitSurvey,
    /// Discarded if the batch fails.
    temporaries: Vec<PathBuf>,
}

impl Batch<'_> {
    fn commit(mut self, batch: &[Todo]) -> Result<Vec<Record>> {
        let (run, unit) = (self.run, self.survey.unit);
        let folder = match run.plan.arrangement {
            Arrangement::RankFolders => run.plan.root.join(paths::rank_folder(unit)),
            Arrangement::OneFolder => run.plan.root.clone(),
        };
        // A whole new rank folder is built aside and renamed once, which saves a call for each file.
        let is_whole = !self.survey.has_folder && batch.len() == self.survey.todo.len();
        let workplace = if is_whole { run.plan.root.join(self.filler.temporary_name(unit)) } else { folder.clone() };
        self.temporaries.extend(is_whole.then(|| workplace.clone()));

        let name_of = |todo: &Todo| run.plan.files[todo.file].name.as_str();
        let inner: BTreeSet<_> = batch.iter().flat_map(|todo| paths::folders_above(name_of(todo))).collect();
        let folders: Vec<_> =
            [workplace.clone()].into_iter().chain(inner.iter().map(|name| workplace.join(name))).collect();
        for needed in &folders[usize::from(self.survey.has_folder)..] {
            run.disk.make_folders(needed).with_context(|| cannot_write(&folder))?;
        }
        let mut files = Vec::with_capacity(batch.len());
        for todo in batch {
            run.pulse()?;
            let mut path = workplace.join(name_of(todo));
            if !is_whole {
                path.set_file_name(self.filler.temporary_name(unit));
                self.temporaries.push(path.clone());
            }
            let made = self.filler.make(&run.plan.files[todo.file], &path);
            files.push(made.with_context(|| cannot_write(&folder.join(name_of(todo))))?);
        }

        let record = UnitRecord { unit, reads: Vec::new(), files };
        let mut line = serde_json::to_vec(&record)?;
        line.push(b'\n');
        run.pulse()?;
        self.journal.append(&line)?;
        let sync_folders = || folders.iter().try_for_each(|folder| run.flush(folder));
        if is_whole {
            sync_folders()?;
            run.disk.rename_new(&workplace, &folder).with_context(|| cannot_write(&folder))?;
        } else {
            for (todo, temporary) in batch.iter().zip(&self.temporaries) {
                let path = folder.join(name_of(todo));
                let renamed = match todo.replaces {
                    // Renaming one link over another to the same file does nothing, so the temporary may remain.
                    Some(_) => run.disk.rename(temporary, &path).and_then(|()| run.disk.remove(temporary)),
                    None => run.disk.rename_new(temporary, &path),
                };
                renamed.with_context(|| cannot_write(&path))?;
            }
            sync_folders()?;
        }
        self.temporaries.clear();
        Ok(record.files)
    }
}

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        // What cannot be removed now is removed by the next run.
        self.temporaries.iter().for_each(|path| drop(self.run.disk.discard(path)));
    }
}
