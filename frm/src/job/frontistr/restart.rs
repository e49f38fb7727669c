//! Restart files, and the histories that a resumed job appends to.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, bail};

use super::analysis::{Analysis, Solution};
use super::case::{Case, Need};
use super::control::{Entry, Header};
use super::folder::inside;
use super::partition;
use crate::feedback::Messages;
use crate::job::rank_files::{check_rank_count, rank_count};
use crate::source::pattern::{Pattern, Slot};
use crate::sys::parallel;

/// Each monitored node has a history of each of these.
const QUANTITIES: [&str; 6] = ["disp", "velo", "acce", "force", "strain", "stress"];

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
    case.resumed = Some((entry, place.to_owned()));
    case.continues_histories = analysis.solution == Solution::TimeHistory;
    Ok(())
}

/// Checks the restart files that the job reads, and gives what else it takes over from an earlier job.
pub fn choose(case: &Case<'_>, messages: Messages<'_>) -> Result<Vec<Need>> {
    let Some((entry, place)) = &case.resumed else {
        return unread_restarts(case, messages);
    };
    if case.finds_in_stage(entry) {
        return Ok(Vec::new());
    }
    check_resumed(case, entry, place)?;
    if case.continues_histories {
        histories(case)
    } else {
        Ok(Vec::new())
    }
}

fn check_resumed(case: &Case<'_>, entry: &Entry, place: &str) -> Result<()> {
    let pattern = case.layout.pattern(entry);
    let path = |rank| case.folder.path(&pattern.fill(rank, 0));
    let found = case.layout.scan(entry, case.folder)?;
    if found.is_empty() && !pattern.fill(0, 0).starts_with('/') {
        bail!(
            "{place}: a negative FREQUENCY resumes the job, but {} is missing, which {} names\n  \
             for a first run, make it positive",
            path(0).display(),
            entry.place
        );
    }
    check_rank_count(
        rank_count(&found),
        case.layout.ranks,
        &pattern,
        0,
        &entry.place,
    )?;
    let is_empty = |rank| path(rank).metadata().is_ok_and(|file| file.len() == 0);
    match parallel::map(case.folder.threads, case.layout.ranks, is_empty)
        .iter()
        .position(|&is_empty| is_empty)
    {
        Some(rank) => {
            bail!(
                "{}: {} is empty, so the job that wrote it was cut short",
                entry.place,
                path(rank).display()
            )
        }
        None => Ok(()),
    }
}

/// A job that does not resume still gets whole sets of restart files, so that the stage holds the whole case.
fn unread_restarts(case: &Case<'_>, messages: Messages<'_>) -> Result<Vec<Need>> {
    let mut whole_sets = Vec::new();
    let entries = case.control.entries.iter();
    for entry in entries.filter(|entry| entry.header == Header::Restart && !entry.is("IO", "OUT")) {
        let pattern = case.layout.pattern(entry);
        let found = case.folder.scan(&pattern)?;
        let example = pattern.fill(0, 0);
        let is_whole =
            found.len() == case.layout.ranks && rank_count(&found) == Some(case.layout.ranks);
        let place = &entry.place;
        if found.is_empty() {
            messages.note(format!(
                "{place}: there is no {example} yet, so this is staged as a first run"
            ));
        } else {
            messages
                .note(format!("{place}: the analysis has no negative FREQUENCY, so it does not resume from {example}"));
        }
        if is_whole && inside(&example).is_some() {
            whole_sets.push(case.of_all_ranks(pattern, vec![0], place));
        }
    }
    Ok(whole_sets)
}

/// Each history goes to the rank that owns its node, or to all where the mesh does not tell.
fn histories(case: &Case<'_>) -> Result<Vec<Need>> {
    let folder = if case.layout.limit.is_some() {
        "MONITOR/"
    } else {
        ""
    };
    let mut by_node: BTreeMap<u64, Vec<String>> = BTreeMap::new();
    for quantity in QUANTITIES {
        let pattern = Pattern::default()
            .text(&format!("{folder}dyna_{quantity}_"))
            .number(Slot::Step, 0)
            .text(".txt");
        for node in case
            .folder
            .scan(&pattern)?
            .into_iter()
            .filter_map(|found| found.step)
        {
            by_node.entry(node).or_default().push(pattern.fill(0, node));
        }
    }
    let owners = owners(case, &by_node.keys().copied().collect())?;
    let mut needs = Vec::new();
    for (node, names) in by_node {
        let ranks = owners
            .get(&node)
            .map_or(0..case.layout.ranks, |&rank| rank..rank + 1);
        needs.extend(names.iter().map(|name| Need {
            pattern: Pattern::default().text(name),
            ranks: ranks.clone(),
            steps: vec![0],
            place: format!("the history of node {node}"),
        }));
    }
    Ok(needs)
}

fn owners(case: &Case<'_>, nodes: &BTreeSet<u64>) -> Result<BTreeMap<u64, usize>> {
    let mesh = case
        .control
        .meshes()?
        .into_iter()
        .find(|mesh| mesh.is_partitioned_mesh());
    let Some(mesh) = mesh.filter(|_| !nodes.is_empty()) else {
        return Ok(BTreeMap::new());
    };
    let pattern = case.layout.pattern(mesh);
    let owned = parallel::map(case.folder.threads, case.layout.ranks, |rank| {
        let own =
            partition::own_nodes(&case.folder.path(&pattern.fill(rank, 0))).unwrap_or_default();
        own.into_iter()
            .filter(|node| nodes.contains(node))
            .map(|node| (node, rank))
            .collect::<Vec<_>>()
    });
    Ok(owned.into_iter().flatten().collect())
}
