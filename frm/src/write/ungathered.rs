//! The warning of a job's output in rank folders that are about to be staged into again.

use std::collections::HashSet;

use super::Run;
use super::history::History;
use super::survey::UnitSurvey;
use crate::feedback::count;
use crate::manifest::is_own_name;
use crate::plan::{Arrangement, Role};
use crate::sys::{Stamp, parallel, paths};

pub fn warn(run: &Run<'_>, history: &History, surveys: &[UnitSurvey]) {
    if run.plan.arrangement != Arrangement::RankFolders {
        return;
    }
    let used: Vec<_> = surveys.iter().filter(|survey| survey.has_folder).collect();
    let found = parallel::map(run.options.threads, used.len(), |n| output_in(run, history, used[n]));
    let places: Vec<_> = found.into_iter().flatten().collect();
    let Some(first) = places.first() else { return };
    let root = run.plan.root.display();
    run.messages.warn(format!(
        "{root} holds output that has not been gathered: {}, such as {first}\n  \
         the next job may overwrite it; `frm gather {root} -o DEST` saves it",
        count(places.len(), "file")
    ));
}

/// The files of one rank that are neither as frm staged them nor gathered, as paths from the root.
fn output_in(run: &Run<'_>, history: &History, survey: &UnitSurvey) -> Vec<String> {
    let folder = run.plan.root.join(paths::rank_folder(survey.unit));
    // The survey has looked at these, so a stage that no job has touched costs one listing for each folder.
    let kept = survey.kept.iter().map(|record| record.name.as_str());
    let obsolete = survey.removals.iter().filter(|removal| removal.role != Role::Index);
    let known: HashSet<_> = kept.chain(obsolete.map(|removal| removal.name.as_str())).collect();
    let output = |found: walkdir::DirEntry| {
        let name = found.path().strip_prefix(&folder).ok()?.to_string_lossy();
        if found.file_type().is_dir() || known.contains(&*name) {
            return None;
        }
        let entry = found.metadata().ok()?;
        let place = run.plan.place(survey.unit, &name);
        let is_staged = history.records(survey.unit, &name).iter().any(|record| record.describes(&entry));
        (!is_staged && !history.receipt.covers(&place, Stamp::from(&entry))).then_some(place)
    };
    let walk = walkdir::WalkDir::new(&folder).min_depth(1).follow_root_links(false).sort_by_file_name().into_iter();
    walk.filter_entry(|found| !is_own_name(found.file_name())).flatten().filter_map(output).collect()
}
