//! A job's output in rank folders that are about to be staged into again.

use std::collections::HashSet;
use std::path::Path;

use super::destination::Destination;
use super::history::Records;
use super::outcome::FileCount;
use super::survey::UnitSurvey;
use crate::feedback::count;
use crate::manifest::{Receipt, is_own_name};
use crate::sys::Stamp;

/// The files of one rank that are neither as frm staged them nor gathered, by their paths from the
/// root.
pub fn find(
    destination: &Destination<'_>,
    survey: &UnitSurvey,
    records: &Records,
    receipt: &Receipt,
) -> FileCount {
    let folder = destination.folder_of(survey.unit);
    // The survey has looked at these, so a stage that no job has touched costs one listing for each
    // folder.
    let kept = survey.kept().map(|(kept, _)| kept.file.name.as_str());
    let removed = survey.removals.iter().filter(|removal| !removal.is_index);
    let known: HashSet<_> = kept
        .chain(removed.map(|removal| removal.name.as_str()))
        .collect();
    let output = |found: walkdir::DirEntry| {
        let name = found.path().strip_prefix(&folder).ok()?.to_string_lossy();
        if found.file_type().is_dir() || known.contains(&*name) {
            return None;
        }
        let entry = found.metadata().ok()?;
        let place = destination.arrangement.place(survey.unit, &name);
        let is_staged = records
            .of(&name)
            .iter()
            .any(|record| record.describes(&entry));
        let is_gathered = receipt.covers(&place, Stamp::from(&entry));
        (!is_staged && !is_gathered).then(|| place.into())
    };
    let walk = walkdir::WalkDir::new(&folder)
        .min_depth(1)
        .follow_root_links(false)
        .into_iter();
    let mut places: Vec<_> = walk
        .filter_entry(|found| !is_own_name(found.file_name()))
        .flatten()
        .filter_map(output)
        .collect();
    places.sort_unstable();
    places.into_iter().collect()
}

pub fn warning(root: &Path, output: &FileCount) -> Option<String> {
    let first = output.first.as_ref()?.display();
    let root = root.display();
    Some(format!(
        "{root} holds output that has not been gathered: {}, such as {first}\n  \
         the next job may overwrite it; `frm gather {root} -o DEST` saves it",
        count(output.count, "file")
    ))
}
