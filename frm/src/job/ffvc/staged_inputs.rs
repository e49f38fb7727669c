//! Finding FFVC's input in a stage, for `verify`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::input::Input;
use super::verify;
use crate::job::opinion::{Fault, Opinion, Ranks};
use crate::plan::Role;
use crate::sys::{Node, Tree};

/// A file in a stage that looks like an input of FFVC, whether or not it can be parsed.
struct Candidate {
    path: PathBuf,
    input: Result<Input>,
}

/// `None` if the stage has no input of FFVC.
///
/// `known` are the faults of single files. Those come first, since each would only show again in
/// another form.
pub fn ask(ranks: Ranks<'_>, known: &[Fault]) -> Option<Opinion> {
    let candidates = find_candidates(ranks);
    if candidates.is_empty() {
        return None;
    }
    let folder = ranks.folder(ranks.first.unit);
    let is_about_an_input = |fault: &Fault| {
        let Some(name) = &fault.file else {
            return false;
        };
        let path = folder.join(name);
        candidates.iter().any(|candidate| candidate.path == path)
    };
    let faults = if known.iter().all(is_about_an_input) {
        faults_by_best_input(ranks, candidates)
    } else {
        Vec::new()
    };
    Some(Opinion {
        solver: Some("ffvc"),
        faults,
        unchecked: Vec::new(),
    })
}

/// Of several inputs, only the user knows which the job is given. So one that fits is enough, and
/// the others are named.
fn faults_by_best_input(ranks: Ranks<'_>, candidates: Vec<Candidate>) -> Vec<Fault> {
    let mut fitting = None;
    let mut unfit = Vec::new();
    for Candidate { path, input } in candidates {
        let faults = verify::faults(ranks, input);
        if faults.is_empty() {
            fitting.get_or_insert(path);
        } else {
            unfit.push((path, faults));
        }
    }
    let Some(fitting) = fitting else {
        return unfit.into_iter().flat_map(|(_, faults)| faults).collect();
    };
    for (path, faults) in unfit {
        ranks.messages.warn(format!(
            "the stage is for {}, not for {}: {}",
            fitting.display(),
            path.display(),
            faults[0].cause
        ));
    }
    Vec::new()
}

/// The inputs in the first rank's folder, or else below it, or else beside it. The manifest need
/// not know them.
fn find_candidates(ranks: Ranks<'_>) -> Vec<Candidate> {
    let folder = ranks.folder(ranks.first.unit);
    let records = ranks.first.files.iter();
    let data_files: HashSet<_> = records
        .filter(|record| record.role != Role::Input)
        .map(|record| folder.join(&record.name))
        .collect();
    let among = |nodes: Vec<Node>| {
        let files = nodes
            .into_iter()
            .filter(|node| node.kind.is_ok() && !node.is_folder());
        let mut paths: Vec<_> = files.map(|node| node.path).collect();
        paths.retain(|path| !data_files.contains(path));
        let candidate = |(path, input): (&Path, _)| Candidate {
            path: path.to_owned(),
            input,
        };
        let inputs = Input::recognise_all(&paths, ranks.threads);
        let candidates: Vec<_> = inputs.into_iter().map(candidate).collect();
        (!candidates.is_empty()).then_some(candidates)
    };
    let directly_in = |folder| Tree::below(folder, ranks.threads).with_depth(1).list();
    let further_below = || {
        let mut nodes = Tree::below(&folder, ranks.threads).list();
        nodes.retain(|node| node.path.parent() != Some(&folder));
        nodes
    };
    among(directly_in(&folder))
        .or_else(|| among(further_below()))
        .or_else(|| among(directly_in(ranks.root)))
        .unwrap_or_default()
}
