//! Telling what a killed job had not finished, where no index says what there should be.

use std::collections::{BTreeMap, BTreeSet};

use super::contents::{Contents, Entry};
use super::scattered::Scattered;
use crate::feedback::{Messages, some_of};
use crate::sys::paths;

/// The files of a step that a field's index does not list: the job ended before rank 0 could note it.
pub struct UnlistedStep<'a> {
    pub step: u64,
    pub files: Vec<&'a Entry>,
}

impl UnlistedStep<'_> {
    /// Whether every rank has its file, as large as its file of a listed step.
    pub fn looks_whole(&self, field: &Scattered) -> bool {
        let has_usual_size = |file: &&Entry| {
            let earlier = field
                .steps
                .first()
                .and_then(|&step| field.source(step, file.rank).path.metadata().ok());
            file.stamp.bytes > 0 && earlier.is_none_or(|earlier| earlier.len() == file.stamp.bytes)
        };
        self.files.iter().map(|file| file.rank).eq(0..field.ranks())
            && self.files.iter().all(has_usual_size)
    }
}

/// Takes the files that have the names of a field's files out of `files`.
pub fn take_unlisted_steps<'a>(
    field: &Scattered,
    files: &mut Vec<&'a Entry>,
) -> Vec<UnlistedStep<'a>> {
    let mut by_step: BTreeMap<u64, Vec<&Entry>> = BTreeMap::new();
    files.retain(|&file| {
        let mut numbers = file
            .name
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|digits| digits.parse().ok());
        let step = numbers.find(|&step| field.has_file(step, file.rank, &file.name));
        step.inspect(|&step| by_step.entry(step).or_default().push(file))
            .is_none()
    });
    by_step
        .into_iter()
        .map(|(step, files)| UnlistedStep { step, files })
        .collect()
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

/// The name with `*` for the rank, if it is like FrontISTR's `name.RANK.STEP` or SPHERE's `name_STEP_idRANK.sph`.
fn without_rank(file: &Entry) -> Option<String> {
    let name = file.name.rsplit('/').next()?;
    if let Some((before, after)) = name.split_once(&format!("_id{:06}.", file.rank)) {
        return Some(format!("{before}_id*.{after}"));
    }
    let (rest, step) = name.rsplit_once('.')?;
    let stem = rest.strip_suffix(&format!(".{}", file.rank))?;
    step.parse::<u64>()
        .is_ok()
        .then(|| format!("{stem}.*.{step}"))
}
