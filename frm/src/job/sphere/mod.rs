//! A SPHERE case: the configuration, and the input files that each rank reads.

mod headers;
mod input;
mod verify;
mod xml;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::feedback::{Messages, Problems, some_of};
use crate::job::rank_files::{RankFiles, Wanted, check_rank_count, choose_steps, rank_count};
use crate::job::request::Stage;
use crate::plan::{Plan, Role};
use crate::source::pattern::{Pattern, Slot};
use crate::source::{Access, Steps};
use crate::sys::paths;
use headers::StatedGrid;
use input::{FileElement, Mode};
use xml::Element;

pub use verify::faults;

const MOST_INPUTS: usize = 10_000;

/// `path` is the configuration.
pub fn plan(stage: &Stage, path: &Path, access: Access<'_>) -> Result<Plan> {
    let messages = access.messages;
    let elements = xml::read(path)?;
    ensure!(
        elements.iter().any(|element| element.is("SphFileList")),
        "{} has no SphFileList, so it names no files",
        path.display()
    );
    let folder = input_folder(&elements);
    let case = Case {
        ranks: stage.ranks.unwrap_or(1),
        steps: &stage.steps,
        base: base(path, folder, messages),
        grid: StatedGrid::of(&elements),
        access,
    };

    let mut files = RankFiles::new(&stage.output, case.ranks, None);
    files.add_input(&paths::file_name(path)?, path, None);
    let mut problems = Problems::default();
    let mut newest_steps = BTreeSet::new();
    for (count, file) in FileElement::all(&elements, folder).enumerate() {
        ensure!(
            count < MOST_INPUTS,
            "{}: more than {MOST_INPUTS} SphFile elements",
            file.place()
        );
        if let Some(Some(newest)) = problems.note(case.add(&mut files, &file)) {
            newest_steps.insert(newest);
        }
    }
    if stage.steps.wants_latest() && newest_steps.len() > 1 {
        let steps = some_of(&Vec::from_iter(newest_steps));
        messages.warn(format!(
            "{}: the inputs have different latest steps: {steps}\n  -s STEP takes one for all",
            path.display()
        ));
    }
    problems.into_result()?;
    Ok(files.finish([]))
}

/// The `input` of `SphDir`, or nothing.
fn input_folder(elements: &[Element]) -> &str {
    elements
        .iter()
        .filter(|element| element.is("SphDir"))
        .find_map(|element| element.get("input"))
        .unwrap_or_default()
}

/// Inputs lie beside the configuration. A relative `SphDir` is from where the solver runs: here, or
/// else there.
fn base(configuration: &Path, folder: &str, messages: Messages<'_>) -> PathBuf {
    let beside = paths::folder_of(configuration);
    let is_named_folder = !matches!(folder, "" | "." | "./");
    let here = Path::new(folder);
    if !is_named_folder || !here.is_dir() {
        return beside.to_owned();
    }
    let there = beside.join(folder);
    if there.is_dir() && paths::real(here) != paths::real(&there) {
        messages.warn(format!(
            "the inputs are taken from {folder} in the current folder, not from {}",
            there.display()
        ));
    }
    PathBuf::new()
}

/// What holds for all the inputs of one job.
struct Case<'a> {
    ranks: usize,
    steps: &'a Steps,
    /// The folder that the names are taken from.
    base: PathBuf,
    grid: Option<StatedGrid<'a>>,
    access: Access<'a>,
}

impl Case<'_> {
    /// Gives the newest step that was added, if the names have steps.
    fn add(&self, files: &mut RankFiles, file: &FileElement<'_>) -> Result<Option<u64>> {
        if !file.is_input()? {
            return Ok(None);
        }
        let place = file.place();
        let mode = file.mode()?;
        let readers = match mode {
            Mode::Central => {
                let rank = file.central_rank(self.ranks)?;
                rank..rank + 1
            }
            Mode::EachRank => 0..self.ranks,
        };
        let pattern = file.pattern(mode == Mode::Central || self.ranks == 1)?;
        let found = if pattern.has(Slot::Rank) || pattern.has(Slot::Step) {
            pattern.scan(&self.base, self.access.threads)?
        } else {
            Vec::new()
        };
        if found.is_empty() && mode == Mode::EachRank && file.is_named_by_prefix() {
            // Serial and parallel runs name their files differently.
            let other_pattern = file.pattern(self.ranks > 1)?;
            self.refuse_files_of_other_run(&other_pattern, place)?;
        }
        let writers = (mode == Mode::EachRank).then_some(self.ranks);
        let steps = choose_steps(
            &found,
            self.steps,
            writers,
            &pattern,
            place,
            self.access.messages,
        )?;
        let wanted = Wanted {
            pattern: &pattern,
            base: &self.base,
            ranks: readers,
            steps: &steps,
            role: Role::Input,
            place,
        };
        files.add(wanted.clone(), self.access.messages)?;
        if let Some(format) = file.format_with_header(&pattern)?
            && self.access.sees_fields
            && !pattern.is_absolute()
        {
            headers::check(&wanted, format, self.grid.as_ref(), self.access)?;
        }
        if pattern.has(Slot::Step) {
            Ok(steps.last().copied())
        } else {
            Ok(None)
        }
    }

    /// Fails if `pattern` has files, and they are of another number of ranks.
    fn refuse_files_of_other_run(&self, pattern: &Pattern, place: &str) -> Result<()> {
        let found = pattern.scan(&self.base, self.access.threads)?;
        let Some(first) = found.first() else {
            return Ok(());
        };
        let made_for = rank_count(&found).unwrap_or(1);
        let step = first.step.unwrap_or_default();
        check_rank_count(Some(made_for), self.ranks, pattern, step, place)
    }
}
