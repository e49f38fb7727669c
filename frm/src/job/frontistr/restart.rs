//! The restart files that a job goes on from.

use anyhow::{Context, Result, bail};

use super::analysis::{Analysis, Solution};
use super::case::{Case, Resumption};
use super::entry::Header;
use super::histories;
use super::names::inside;
use super::need::Need;
use crate::feedback::Messages;
use crate::job::rank_files::{check_rank_count, rank_count};

/// Adds the restart files, if the analysis resumes.
pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    let Some(place) = analysis.resumes() else {
        return Ok(());
    };
    let entry = case.control.restart("IN").with_context(|| {
        format!(
            "{place}: the job resumes, but the control file has no !RESTART with IO=IN or IO=INOUT"
        )
    })?;
    case.need(case.layout.pattern(entry), &entry.place);
    case.resumption = Some(Resumption {
        entry,
        place: place.to_owned(),
        continues_histories: analysis.solution == Solution::TimeHistory,
    });
    Ok(())
}

/// Checks the restart files that the job reads, and gives what else it takes over from an earlier
/// job.
pub fn choose(case: &Case<'_>, messages: Messages<'_>) -> Result<Vec<Need>> {
    let Some(resumption) = &case.resumption else {
        return unread_restarts(case, messages);
    };
    if case.finds_in_stage(resumption.entry) {
        return Ok(Vec::new());
    }
    check_files(case, resumption)?;
    if resumption.continues_histories {
        histories::needs(case, messages)
    } else {
        Ok(Vec::new())
    }
}

fn check_files(case: &Case<'_>, resumption: &Resumption<'_>) -> Result<()> {
    let Resumption { entry, place, .. } = resumption;
    let ranks = case.layout.ranks;
    let pattern = case.layout.pattern(entry);
    let path = |rank| case.folder.path(&pattern.fill(rank, 0));
    let found = case.layout.scan(entry, case.folder)?;
    if found.is_empty() && !pattern.is_absolute() {
        bail!(
            "{place}: a negative FREQUENCY resumes the job, but {} is missing, which {} names\n  \
             for a first run, make it positive",
            path(0).display(),
            entry.place
        );
    }
    check_rank_count(rank_count(&found), ranks, &pattern, 0, &entry.place)
}

/// A job that does not resume still gets whole sets of restart files, so that the stage holds the
/// whole case.
fn unread_restarts(case: &Case<'_>, messages: Messages<'_>) -> Result<Vec<Need>> {
    let ranks = case.layout.ranks;
    let mut whole_sets = Vec::new();
    for entry in case.control.all(Header::Restart) {
        if entry.is("IO", "OUT") {
            continue;
        }
        let place = &entry.place;
        let pattern = case.layout.pattern(entry);
        let example = pattern.fill(0, 0);
        let found = case.folder.scan(&pattern)?;
        if found.is_empty() {
            messages.note(format!(
                "{place}: there is no {example} yet, so this is staged as a first run"
            ));
        } else {
            messages.note(format!(
                "{place}: the analysis has no negative FREQUENCY, \
                 so it does not resume from {example}"
            ));
        }
        let is_whole = found.len() == ranks && rank_count(&found) == Some(ranks);
        if is_whole && inside(&example).is_some() {
            whole_sets.push(case.of_all_ranks(pattern, vec![0], place));
        }
    }
    Ok(whole_sets)
}
