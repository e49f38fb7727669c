//! Every file in the rank folders, and whether the job wrote it.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::gathered::Gathered;
use super::listing::{Entry, list_folder};
use super::staged::Staged;
use super::unrecorded::StagingEnd;
use crate::feedback::{Amount, Messages, count, some_of};
use crate::manifest::Receipt;
use crate::plan::check_file_count;
use crate::source::Access;
use crate::sys::paths;

/// The files of all rank folders, by rank and then by name. What an earlier job left, and was
/// gathered, is not here.
pub struct Contents<'a> {
    root: &'a Path,
    entries: Vec<Entry>,
}

impl<'a> Contents<'a> {
    pub fn list(
        root: &'a Path,
        staged: &Staged<'_>,
        receipt: &Receipt,
        gathered: &Gathered<'_>,
        access: Access<'_>,
    ) -> Result<Self> {
        let messages = access.messages;
        let mut ranks: Vec<_> = paths::names_in(root)?
            .iter()
            .filter_map(|name| paths::rank_of_folder(name))
            .collect();
        ranks.sort_unstable();
        warn_of_absent_ranks(root, &ranks, staged.ranks(), messages);

        let mut entries = Vec::new();
        let mut oddities = Vec::new();
        let phase = messages.begin("listing the rank folders", Amount::Units(ranks.len()));
        let list = |n: usize| {
            let listing = list_folder(root, ranks[n], staged, access.threads);
            phase.advance(1);
            listing
        };
        for listing in access.threads.try_map(ranks.len(), list)? {
            entries.extend(listing.entries);
            oddities.extend(listing.oddities);
        }
        check_file_count(entries.len())?;
        if !oddities.is_empty() {
            let names: Vec<_> = oddities.iter().map(|path| path.display()).collect();
            messages.warn(format!(
                "left what is not a plain file with a name in UTF-8: {}",
                some_of(&names)
            ));
        }
        if !staged.has_manifest() {
            guess_staged(&mut entries, staged);
        }
        // A time of whole seconds does not show that a file was rewritten just after it was taken.
        let is_rewritten = |entry: &Entry| {
            let source = root.join(entry.place());
            let is_other = |name: String| gathered.has_other_copy(&name, &source);
            staged.may_be_newer(entry.stamp)
                && [entry.name.clone(), entry.name_aside()]
                    .into_iter()
                    .any(is_other)
        };
        let is_gathered =
            |entry: &Entry| receipt.covers(&entry.place(), entry.stamp) && !is_rewritten(entry);
        drop_earlier_jobs(&mut entries, staged, is_gathered, access);
        Ok(Self { root, entries })
    }

    /// The files that the job wrote or changed.
    pub fn written(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| !entry.is_staged)
    }

    /// The DFIs among those. Only rank 0 writes any.
    pub fn written_dfis(&self) -> Vec<PathBuf> {
        let is_dfi = |entry: &&Entry| entry.rank == 0 && entry.is_dfi() && !entry.is_hidden();
        let dfis = self.written().filter(is_dfi);
        dfis.map(|entry| self.path(entry)).collect()
    }

    /// The files that are as they were staged.
    pub fn staged(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.is_staged)
    }

    /// `name` is a path from the rank's folder.
    pub fn find(&self, rank: usize, name: &Path) -> Option<&Entry> {
        let order = |entry: &Entry| (entry.rank, Path::new(&entry.name)).cmp(&(rank, name));
        Some(&self.entries[self.entries.binary_search_by(order).ok()?])
    }

    pub fn path(&self, entry: &Entry) -> PathBuf {
        self.root.join(entry.place())
    }

    /// Adds the job's files among `taken` to the receipt.
    pub fn note_in<'p>(&self, receipt: &mut Receipt, taken: impl Iterator<Item = Cow<'p, Path>>) {
        let taken: HashSet<_> = taken.map(|path| paths::without_dots(&path)).collect();
        for entry in self.written() {
            if taken.contains(&paths::without_dots(&self.path(entry))) {
                receipt.add(entry.place(), entry.stamp);
            }
        }
    }
}

/// Once a job has run since the last staging, older output is another job's. It is taken only if it
/// never was.
fn drop_earlier_jobs(
    entries: &mut Vec<Entry>,
    staged: &Staged<'_>,
    is_gathered: impl Fn(&Entry) -> bool + Sync,
    access: Access<'_>,
) {
    let messages = access.messages;
    let is_earlier = |entry: &Entry| !entry.is_staged && staged.is_older(entry.stamp);
    let is_new = |entry: &Entry| !entry.is_staged && !is_earlier(entry);
    if !entries.iter().any(is_new) {
        return;
    }
    let are_dropped = access.threads.map(entries.len(), |n| {
        is_earlier(&entries[n]) && is_gathered(&entries[n])
    });
    let mut gathered = Vec::new();
    let mut ungathered = Vec::new();
    for (entry, &is_dropped) in entries.iter().zip(&are_dropped) {
        if is_dropped {
            gathered.push(entry);
        } else if is_earlier(entry) {
            ungathered.push(entry);
        }
    }
    let describe = |files: &[&Entry]| {
        let example = files.first()?.place();
        let files = count(files.len(), "file");
        Some(format!(
            "{files} from before the last staging, such as {example}"
        ))
    };
    if let Some(files) = describe(&gathered) {
        messages.note(format!("left what an earlier gather has taken: {files}"));
    }
    if let Some(files) = describe(&ungathered) {
        messages.warn(format!("the job's output is mixed with {files}"));
    }
    let mut are_dropped = are_dropped.into_iter();
    entries.retain(|_| are_dropped.next() == Some(false));
}

fn warn_of_absent_ranks(root: &Path, present: &[usize], staged: usize, messages: Messages<'_>) {
    let absent = (0..staged).filter(|rank| present.binary_search(rank).is_err());
    let absent: Vec<_> = absent.map(paths::rank_folder).collect();
    if !absent.is_empty() {
        let folders = count(absent.len(), "rank folder");
        messages.warn(format!(
            "{} lacks {folders}: {}",
            root.display(),
            some_of(&absent)
        ));
    }
}

/// Without a manifest, times have to tell: staging ends with the proc DFIs, and only rank 0 writes
/// new DFIs.
fn guess_staged(entries: &mut [Entry], staged: &Staged<'_>) {
    let last_rank = entries.last().map_or(0, |entry| entry.rank);
    let is_staged_process = |entry: &&Entry| {
        // Those of rank 0 are trusted only where there is no other rank.
        entry.name.ends_with("_proc.dfi") && (entry.rank > 0 || last_rank == 0)
    };
    let processes = entries.iter().filter(is_staged_process);
    let Some(end) = StagingEnd::of(processes.map(|entry| (entry.name.as_str(), entry.stamp)))
    else {
        return;
    };
    for entry in entries {
        entry.is_staged = if entry.is_dfi() {
            entry.rank > 0 || staged.is_staged_dfi(&entry.name)
        } else {
            end.is_after(&entry.name, entry.stamp)
        };
    }
}
