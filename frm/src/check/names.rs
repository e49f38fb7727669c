//! Whether the files of a folder can have the names that the plan gives them.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use anyhow::Result;

use crate::feedback::Problems;
use crate::plan::{File, Plan};
use crate::sys::{Threads, Walk, paths};

const LONGEST_NAME: usize = 255;

/// The faults of a unit that has a folder to itself.
pub fn in_own_folder(plan: &Plan, files: &[File]) -> Problems {
    let mut problems = Problems::default();
    let mut names = Names::default();
    for file in files {
        problems.extend(spelling_fault(plan, file, &file.name));
        names.add(&file.name);
    }
    if let Some(mut clashes) = names.clashes() {
        problems.extend(files.iter().filter_map(|file| clashes.explain(plan, file)));
    }
    problems
}

/// The faults of a share whose files lie among all the others'. The rule's samples stand for those.
///
/// `also` is shown the files of each unit of the share, which saves it a walk of its own.
pub fn in_one_folder(
    plan: &Plan,
    share: Range<usize>,
    threads: Threads,
    also: impl Fn(&[File]),
) -> Result<Problems> {
    let mut samples = plan.rule.samples();
    samples.retain(|unit| !share.contains(unit));
    let body = || {
        let walk = Walk::new(threads, 0..samples.len(), |n| plan.weight(samples[n]));
        let samples = walk.map(|n| plan.unit(samples[n]));
        plan.units(share.clone(), threads).chain(samples)
    };

    let mut problems = Problems::default();
    let mut names = Names::default();
    for (place, unit) in body().enumerate() {
        let files = unit?.files;
        if place < share.len() {
            also(&files);
        }
        for file in &files {
            problems.extend(spelling_fault(plan, file, &file.name));
            names.add(&file.name);
        }
    }
    for file in &plan.closing {
        // A converter's DFIs go to the current folder, wherever that is.
        problems.extend(spelling_fault(
            plan,
            file,
            file.name.trim_start_matches("../"),
        ));
        names.add(&file.name);
    }

    if let Some(mut clashes) = names.clashes() {
        for unit in body().chain(plan.units(plan.closing_unit(), threads)) {
            problems.extend(
                unit?
                    .files
                    .iter()
                    .filter_map(|file| clashes.explain(plan, file)),
            );
            if problems.is_full() {
                break;
            }
        }
    }
    Ok(problems)
}

/// `name` is the part of the file's name that must stay inside its folder.
fn spelling_fault(plan: &Plan, file: &File, name: &str) -> Option<String> {
    let is_too_long = |part: &str| part.len() > LONGEST_NAME;
    let fault = if !paths::stays_inside(name) {
        format!("the name {:?} leads out of its folder", file.name)
    } else if is_too_long(name) && name.split('/').any(is_too_long) {
        format!("the name {name} is longer than {LONGEST_NAME} bytes")
    } else {
        return None;
    };
    Some(format!("{}: {fault}", plan.source_path(file).display()))
}

/// The digests of a folder's names. There may be millions, and nearly always they all differ.
#[derive(Default)]
struct Names {
    files: Vec<u64>,
    folders: HashSet<u64>,
}

impl Names {
    fn add(&mut self, name: &str) {
        self.files.push(paths::digest(name));
        self.folders
            .extend(paths::folders_above(name).map(paths::digest));
    }

    fn clashes(mut self) -> Option<Clashes> {
        self.files.sort_unstable();
        let repeated: HashSet<_> = self
            .files
            .windows(2)
            .filter(|pair| pair[0] == pair[1])
            .map(|pair| pair[0])
            .collect();
        self.folders
            .retain(|folder| self.files.binary_search(folder).is_ok());
        if repeated.is_empty() && self.folders.is_empty() {
            return None;
        }
        Some(Clashes {
            repeated,
            also_folders: self.folders,
            first_sources: HashMap::new(),
        })
    }
}

/// The digests of the names that are given twice. A second look at the files tells whose they are.
struct Clashes {
    repeated: HashSet<u64>,
    also_folders: HashSet<u64>,
    /// By name: where the first file of that name comes from.
    first_sources: HashMap<String, String>,
}

impl Clashes {
    /// What `file` clashes with, of the files that were shown before it.
    fn explain(&mut self, plan: &Plan, file: &File) -> Option<String> {
        let name = &file.name;
        let source = || plan.source_path(file).display().to_string();
        let mut folders = paths::folders_above(name);
        if let Some(folder) =
            folders.find(|folder| self.also_folders.contains(&paths::digest(folder)))
        {
            return Some(format!(
                "{}: {folder} would be both a file and a folder",
                source()
            ));
        }
        if !self.repeated.contains(&paths::digest(name)) {
            return None;
        }
        let Some(first) = self.first_sources.get(name) else {
            self.first_sources.insert(name.clone(), source());
            return None;
        };
        Some(format!(
            "two files would be named {name}: from {first} and from {}",
            source()
        ))
    }
}
