//! Holding a stage against the solver's own input, where frm knows the solver.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{Fault, ffvc, frontistr};
use crate::job::ffvc::input::Input;
use crate::manifest::UnitRecord;
use crate::plan::Role;
use crate::{console, paths};

const UNKNOWN_SOLVER: &str = "whether these are the fields, the step, the division and the other files that the \
    solver's input asks for: the stage has no input of FFVC or FrontISTR";

/// The ranks that are being verified.
#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    pub root: &'a Path,
    /// In the whole stage, whichever of them are here.
    pub count: usize,
    pub units: &'a [&'a UnitRecord],
    pub threads: usize,
}

impl Ranks<'_> {
    pub fn folder(&self, rank: usize) -> PathBuf {
        self.root.join(paths::rank_folder(rank))
    }
}

/// What the solver's input has to say of a stage.
#[derive(Default)]
pub struct Opinion {
    pub solver: Option<&'static str>,
    pub faults: Vec<Fault>,
    pub unchecked: Vec<String>,
}

/// `known` are the faults of single files. Those come first, since each would only show again in another form.
pub fn ask(ranks: Ranks<'_>, known: &[Fault]) -> Opinion {
    let Some(first) = ranks.units.first() else { return Opinion::default() };
    if let Some(opinion) = frontistr::ask(ranks, first) {
        return opinion;
    }
    let inputs = ffvc_inputs(ranks, first);
    if inputs.is_empty() {
        return Opinion { unchecked: vec![UNKNOWN_SOLVER.to_owned()], ..Opinion::default() };
    }
    let is_about_an_input = |fault: &Fault| {
        let name = fault.file.as_deref().unwrap_or("/");
        inputs.iter().any(|(path, _)| *path == ranks.folder(first.unit).join(name))
    };
    let faults = if known.iter().all(is_about_an_input) { faults_by_best_input(ranks, inputs) } else { Vec::new() };
    Opinion { solver: Some("ffvc"), faults, unchecked: Vec::new() }
}

/// Of several inputs, only the user knows which the job is given. So one that fits is enough, and the others are named.
fn faults_by_best_input(ranks: Ranks<'_>, inputs: Vec<(PathBuf, Result<Input>)>) -> Vec<Fault> {
    let judge = |(path, input): (PathBuf, Result<Input>)| (path, ffvc::faults(ranks, input));
    let (fitting, unfit): (Vec<_>, Vec<_>) = inputs.into_iter().map(judge).partition(|(_, faults)| faults.is_empty());
    let Some((fitting, _)) = fitting.first() else {
        return unfit.into_iter().flat_map(|(_, faults)| faults).collect();
    };
    for (path, faults) in unfit {
        console::warn(format!(
            "the stage is for {}, not for {}: {}",
            fitting.display(),
            path.display(),
            faults[0].cause
        ));
    }
    Vec::new()
}

/// The inputs in the first rank's folder, or else below it, or else beside it. The manifest need not know them.
fn ffvc_inputs(ranks: Ranks<'_>, first: &UnitRecord) -> Vec<(PathBuf, Result<Input>)> {
    let folder = ranks.folder(first.unit);
    let data = first.files.iter().filter(|record| record.role != Role::Input);
    let data: std::collections::HashSet<_> = data.map(|record| folder.join(&record.name)).collect();
    let places = [
        walkdir::WalkDir::new(&folder).max_depth(1),
        walkdir::WalkDir::new(&folder).min_depth(2),
        walkdir::WalkDir::new(ranks.root).max_depth(1),
    ];
    let inputs_in = |walk: walkdir::WalkDir| {
        let files = walk.sort_by_file_name().into_iter().flatten().filter(|found| !found.file_type().is_dir());
        let candidates = files.map(walkdir::DirEntry::into_path).filter(|path| !data.contains(path));
        candidates.filter_map(|path| Input::recognise(&path).map(|input| (path, input))).collect::<Vec<_>>()
    };
    places.into_iter().map(inputs_in).find(|inputs| !inputs.is_empty()).unwrap_or_default()
}
