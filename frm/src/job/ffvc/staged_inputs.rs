//! Finding FFVC's input in a stage, for `verify`.

use std::path::PathBuf;

use anyhow::Result;

use super::input::Input;
use super::verify;
use crate::feedback::Messages;
use crate::job::opinion::{Fault, Opinion, Ranks};
use crate::plan::Role;

/// `None` if the stage has no input of FFVC.
///
/// `known` are the faults of single files. Those come first, since each would only show again in another form.
pub fn ask(ranks: Ranks<'_>, known: &[Fault], messages: Messages<'_>) -> Option<Opinion> {
    let inputs = ffvc_inputs(ranks);
    if inputs.is_empty() {
        return None;
    }
    let is_about_an_input = |fault: &Fault| {
        let name = fault.file.as_deref().unwrap_or("/");
        inputs
            .iter()
            .any(|(path, _)| *path == ranks.folder(ranks.first.unit).join(name))
    };
    let faults = if known.iter().all(is_about_an_input) {
        faults_by_best_input(ranks, inputs, messages)
    } else {
        Vec::new()
    };
    Some(Opinion {
        solver: Some("ffvc"),
        faults,
        unchecked: Vec::new(),
    })
}

/// Of several inputs, only the user knows which the job is given. So one that fits is enough, and the others are named.
fn faults_by_best_input(
    ranks: Ranks<'_>,
    inputs: Vec<(PathBuf, Result<Input>)>,
    messages: Messages<'_>,
) -> Vec<Fault> {
    let judge = |(path, input): (PathBuf, Result<Input>)| (path, verify::faults(ranks, input));
    let (fitting, unfit): (Vec<_>, Vec<_>) = inputs
        .into_iter()
        .map(judge)
        .partition(|(_, faults)| faults.is_empty());
    let Some((fitting, _)) = fitting.first() else {
        return unfit.into_iter().flat_map(|(_, faults)| faults).collect();
    };
    for (path, faults) in unfit {
        messages.warn(format!(
            "the stage is for {}, not for {}: {}",
            fitting.display(),
            path.display(),
            faults[0].cause
        ));
    }
    Vec::new()
}

/// The inputs in the first rank's folder, or else below it, or else beside it. The manifest need not know them.
fn ffvc_inputs(ranks: Ranks<'_>) -> Vec<(PathBuf, Result<Input>)> {
    let folder = ranks.folder(ranks.first.unit);
    let data = ranks
        .first
        .files
        .iter()
        .filter(|record| record.role != Role::Input);
    let data: std::collections::HashSet<_> = data.map(|record| folder.join(&record.name)).collect();
    let places = [
        walkdir::WalkDir::new(&folder).max_depth(1),
        walkdir::WalkDir::new(&folder).min_depth(2),
        walkdir::WalkDir::new(ranks.root).max_depth(1),
    ];
    let inputs_in = |walk: walkdir::WalkDir| {
        let files = walk
            .sort_by_file_name()
            .into_iter()
            .flatten()
            .filter(|found| !found.file_type().is_dir());
        let candidates = files
            .map(walkdir::DirEntry::into_path)
            .filter(|path| !data.contains(path));
        candidates
            .filter_map(|path| Input::recognise(&path).map(|input| (path, input)))
            .collect::<Vec<_>>()
    };
    places
        .into_iter()
        .map(inputs_in)
        .find(|inputs| !inputs.is_empty())
        .unwrap_or_default()
}
