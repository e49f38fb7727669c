//! A job's output in rank folders that are about to be staged into again.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::destination::Destination;
use super::history::Records;
use super::outcome::FileCount;
use super::unit_survey::UnitSurvey;
use crate::feedback::count;
use crate::manifest::{Digest, Receipt, is_own_name, owner_of_temporary};
use crate::sys::{Stamp, Threads};

/// What a rank's folder holds besides the files that frm staged.
#[derive(Default)]
pub struct Strays {
    /// The files that have not been gathered, by their paths from the root.
    pub output: FileCount,
    /// The tags of the temporary files.
    pub dead_runs: Vec<Digest>,
}

pub fn find(
    destination: &Destination<'_>,
    survey: &UnitSurvey,
    records: &Records,
    receipt: &Receipt,
    threads: Threads,
) -> Strays {
    let folder = destination.folder_of(survey.unit);
    // The survey has looked at these, so a stage that no job has touched costs one listing for each
    // folder.
    let kept = survey.kept().map(|(kept, _)| kept.file.name.as_str());
    let removed = survey.removals.iter().filter(|removal| !removal.is_index);
    let known: HashSet<_> = kept
        .chain(removed.map(|removal| removal.name.as_str()))
        .collect();
    let mut dead_runs = Vec::new();
    let is_not_frms = |found: &walkdir::DirEntry| {
        let owner = found.file_name().to_str().and_then(owner_of_temporary);
        dead_runs.extend(owner.map(|(tag, _)| tag));
        !is_own_name(found.file_name())
    };
    let name_if_unknown = |found: walkdir::DirEntry| {
        let name = found.path().strip_prefix(&folder).ok()?;
        let is_unknown = !found.file_type().is_dir() && !known.contains(&*name.to_string_lossy());
        is_unknown.then(|| name.to_owned())
    };
    let walk = walkdir::WalkDir::new(&folder)
        .min_depth(1)
        .follow_root_links(false)
        .into_iter();
    let unknown: Vec<_> = walk
        .filter_entry(is_not_frms)
        .flatten()
        .filter_map(name_if_unknown)
        .collect();

    let place_if_output = |name: &Path| {
        let entry = folder.join(name).symlink_metadata().ok()?;
        let name = name.to_string_lossy();
        let place = destination.arrangement.place(survey.unit, &name);
        let is_staged = records
            .of(&name)
            .iter()
            .any(|record| record.describes(&entry));
        let is_gathered = receipt.covers(&place, Stamp::from(&entry));
        (!is_staged && !is_gathered).then(|| PathBuf::from(place))
    };
    let places = threads.map(unknown.len(), |n| place_if_output(&unknown[n]));
    let mut places: Vec<_> = places.into_iter().flatten().collect();
    places.sort_unstable();
    Strays {
        output: places.into_iter().collect(),
        dead_runs,
    }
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
