//! Telling what a killed job had not finished, where no index says what there should be.

use std::collections::{BTreeMap, BTreeSet};

use super::contents::Contents;
use super::layout::Layout;
use super::listing::Entry;
use super::scattered::Scattered;
use crate::feedback::{Messages, some_of};
use crate::sys::{Threads, paths};

/// The files of a step that a field's index does not list: the job ended before rank 0 could note
/// it.
pub struct UnlistedStep<'a> {
    step: u64,
    files: Vec<&'a Entry>,
}

impl<'a> UnlistedStep<'a> {
    /// The files if they look whole, and otherwise none. The user is told which.
    pub fn rescue(
        self,
        field: &Scattered,
        usual_sizes: &[Option<u64>],
        messages: Messages<'_>,
    ) -> Vec<&'a Entry> {
        let index = field.layout.dataset.path().display();
        if self.looks_whole(usual_sizes) {
            messages.warn(format!(
                "{index} does not list step {}; its files look whole, and are taken",
                self.step
            ));
            return self.files;
        }
        let names: Vec<_> = self.files.iter().map(|file| file.place()).collect();
        messages.warn(format!(
            "left what {index} does not list, and makes no whole step of it: {}",
            some_of(&names)
        ));
        Vec::new()
    }

    /// Whether every rank has its file, as large as its file of a listed step.
    fn looks_whole(&self, usual_sizes: &[Option<u64>]) -> bool {
        let has_usual_size = |file: &&Entry| {
            let bytes = file.stamp.bytes;
            bytes > 0 && usual_sizes[file.rank].is_none_or(|usual| usual == bytes)
        };
        let ranks = self.files.iter().map(|file| file.rank);
        ranks.eq(0..usual_sizes.len()) && self.files.iter().all(has_usual_size)
    }
}

/// The size of each rank's file of a listed step, where it has one.
pub fn usual_sizes(field: &Scattered, threads: Threads) -> Vec<Option<u64>> {
    let step = field.steps.iter().find(|&&step| !field.is_moved(step));
    threads.map(field.layout.ranks(), |rank| {
        let path = field.layout.field_path(*step?, rank);
        Some(path.metadata().ok()?.len())
    })
}

/// Takes the files that have the names of a field's files out of `files`.
pub fn take_unlisted_steps<'a>(
    layout: &Layout,
    files: &mut Vec<&'a Entry>,
) -> Vec<UnlistedStep<'a>> {
    let mut by_step: BTreeMap<u64, Vec<&Entry>> = BTreeMap::new();
    for file in std::mem::take(files) {
        match step_of(file, layout) {
            Some(step) => by_step.entry(step).or_default().push(file),
            None => files.push(file),
        }
    }
    by_step
        .into_iter()
        .map(|(step, files)| UnlistedStep { step, files })
        .collect()
}

/// The step of a file that is named as one of this field. Any number in the name could be it.
fn step_of(file: &Entry, layout: &Layout) -> Option<u64> {
    file.name
        .split(|c: char| !c.is_ascii_digit())
        .filter_map(|digits| digits.parse().ok())
        .find(|&step| layout.has_file(step, file.rank, &file.name))
}

/// Names the steps of FrontISTR's and SPHERE's results that only some ranks have written.
pub fn warn_of_uneven_steps(contents: &Contents<'_>, messages: Messages<'_>) {
    let mut writers: BTreeMap<String, BTreeSet<usize>> = BTreeMap::new();
    for file in contents.written().filter(|file| file.stamp.bytes > 0) {
        if let Some(family) = without_rank(file) {
            writers.entry(family).or_default().insert(file.rank);
        }
    }
    let all_writers: BTreeSet<_> = writers.values().flatten().copied().collect();
    let mut uneven = writers
        .iter()
        .filter(|(_, ranks)| ranks.len() < all_writers.len());
    let Some((family, ranks)) = uneven.next() else {
        return;
    };
    let lacking: Vec<_> = all_writers
        .difference(ranks)
        .copied()
        .map(paths::rank_folder)
        .collect();
    let mut message = format!(
        "{family} is missing or empty in {}, so that step is not whole",
        some_of(&lacking)
    );
    let more: Vec<_> = uneven.map(|(family, _)| family).collect();
    if !more.is_empty() {
        message += &format!("\n  nor are {}", some_of(&more));
    }
    messages.warn(message);
}

/// The name with `*` for the rank, if it is like FrontISTR's `name.RANK.STEP` or SPHERE's
/// `name_STEP_idRANK.sph`.
fn without_rank(file: &Entry) -> Option<String> {
    let name = file.name.rsplit('/').next()?;
    if let Some((before, after)) = name.split_once(&format!("_id{:06}.", file.rank)) {
        return Some(format!("{before}_id*.{after}"));
    }
    let (rest, step) = name.rsplit_once('.')?;
    let stem = rest.strip_suffix(&format!(".{}", file.rank))?;
    let is_number = step.parse::<u64>().is_ok();
    is_number.then(|| format!("{stem}.*.{step}"))
}
