//! A SPHERE case: the configuration, and the input files that each rank reads.

mod xml;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::feedback::{Messages, Problems, some_of};
use crate::job::rank_files::{RankFiles, Wanted, check_rank_count, choose_steps, rank_count};
use crate::job::request::Stage;
use crate::plan::{Plan, Role};
use crate::source::Steps;
use crate::source::pattern::{Pattern, Slot};
use crate::sys::paths;
use xml::Element;

const MOST_INPUTS: usize = 10_000;

pub fn plan(stage: &Stage, path: &Path, messages: Messages<'_>) -> Result<Plan> {
    let (elements, ranks) = (xml::read(path)?, stage.ranks.unwrap_or(1));
    ensure!(
        elements.iter().any(|element| element.is("SphFileList")),
        "{} has no SphFileList, so it names no files",
        path.display()
    );
    let folder = elements
        .iter()
        .filter(|element| element.is("SphDir"))
        .find_map(|element| element.get("input"))
        .unwrap_or_default();
    let case = Case {
        ranks,
        steps: &stage.steps,
        folder: if folder.is_empty() {
            String::new()
        } else {
            format!("{folder}/")
        },
        base: base(path, folder, messages),
    };

    let (mut files, mut problems) = (
        RankFiles::new(&stage.output, ranks, None),
        Problems::default(),
    );
    files.add_input(&paths::file_name(path)?, path, None);
    let mut newest = BTreeSet::new();
    // An SphFile elsewhere only refers to one of the list's.
    let is_listed = |element: &Element| {
        element.is("SphFile")
            && element
                .parent
                .is_some_and(|parent| elements[parent].is("SphFileList"))
    };
    for (count, (n, file)) in elements
        .iter()
        .enumerate()
        .filter(|(_, element)| is_listed(element))
        .enumerate()
    {
        ensure!(
            count < MOST_INPUTS,
            "{}: more than {MOST_INPUTS} SphFile elements",
            file.place
        );
        let inside = elements[n + 1..]
            .iter()
            .take_while(|element| element.parent >= Some(n));
        let name_format = inside
            .filter(|element| element.parent == Some(n))
            .find(|element| element.is("SphFileNameFormat"));
        newest.extend(
            problems
                .note(case.add(&mut files, file, name_format, messages))
                .flatten(),
        );
    }
    if stage.steps.wants_latest() && newest.len() > 1 {
        let steps = some_of(&Vec::from_iter(newest));
        messages.warn(format!(
            "{}: the inputs have different latest steps: {steps}\n  -s STEP takes one for all",
            path.display()
        ));
    }
    problems.into_result().map(|()| files.finish([]))
}

/// Inputs lie beside the configuration. A relative `SphDir` is from where the solver runs: here, or else there.
fn base(configuration: &Path, folder: &str, messages: Messages<'_>) -> PathBuf {
    let beside = paths::folder_of(configuration);
    let is_named_folder = !matches!(folder, "" | "." | "./");
    let (here, there) = (Path::new(folder), beside.join(folder));
    if !is_named_folder || !here.is_dir() {
        return beside.to_owned();
    }
    if there.is_dir() && paths::real(here) != paths::real(&there) {
        messages.warn(format!(
            "the inputs are taken from {folder} in the current folder, not from {}",
            there.display()
        ));
    }
    PathBuf::new()
}

fn one_of<T: Copy>(element: &Element, attribute: &str, words: &[(&str, T)]) -> Result<Option<T>> {
    let Some(given) = element.get(attribute) else {
        return Ok(None);
    };
    let meaning = words
        .iter()
        .find(|(word, _)| word.eq_ignore_ascii_case(given.trim()))
        .map(|&(_, meaning)| Some(meaning));
    let choices = || {
        words
            .iter()
            .map(|(word, _)| *word)
            .collect::<Vec<_>>()
            .join(", ")
    };
    meaning.with_context(|| {
        format!(
            "{}: {attribute} must be one of {}, not {given:.40?}",
            element.place,
            choices()
        )
    })
}

struct Case<'a> {
    ranks: usize,
    steps: &'a Steps,
    /// `SphDir input` with its slash, or nothing.
    folder: String,
    base: PathBuf,
}

impl Case<'_> {
    /// Gives the newest step that was added, if the names have steps.
    fn add(
        &self,
        files: &mut RankFiles,
        file: &Element,
        name_format: Option<&Element>,
        messages: Messages<'_>,
    ) -> Result<Option<u64>> {
        let place = &file.place;
        if !one_of(file, "type", &[("in", true), ("out", false)])?
            .with_context(|| format!("{place}: SphFile has no type"))?
        {
            return Ok(None);
        }
        let is_central =
            one_of(file, "mode", &[("multi", false), ("cent", true)])?.unwrap_or(false);
        let readers = match file.get("io_nodeid").unwrap_or("0").trim() {
            _ if !is_central => 0..self.ranks,
            given => match given.parse::<usize>() {
                Ok(rank) if rank < self.ranks => rank..rank + 1,
                _ => bail!(
                    "{place}: io_nodeid is {given:.40}, but the job has {} ranks, counted from 0",
                    self.ranks
                ),
            },
        };
        let pattern = self.pattern(file, name_format, is_central || self.ranks == 1)?;
        let is_numbered = pattern.has(Slot::Rank) || pattern.has(Slot::Step);
        let found = if is_numbered {
            pattern.scan(&self.base)?
        } else {
            Vec::new()
        };
        if found.is_empty() && !is_central && name_format.is_none() && file.get("prefix").is_some()
        {
            // Serial and parallel runs name their files differently.
            let other = self.pattern(file, None, self.ranks > 1)?;
            let found = other.scan(&self.base)?;
            if let Some(first) = found.first() {
                let made_for = rank_count(&found).or(Some(1));
                check_rank_count(
                    made_for,
                    self.ranks,
                    &other,
                    first.step.unwrap_or_default(),
                    place,
                )?;
            }
        }
        let steps = choose_steps(
            &found,
            self.steps,
            (!is_central).then_some(self.ranks),
            &pattern,
            place,
            messages,
        )?;
        files.add(
            Wanted {
                pattern: &pattern,
                base: &self.base,
                ranks: readers,
                steps: &steps,
                role: Role::Input,
                place,
            },
            messages,
        )?;
        Ok(steps.last().copied().filter(|_| pattern.has(Slot::Step)))
    }

    /// `SphFileNameFormat` comes before `prefix`, and that before `file_name`.
    fn pattern(
        &self,
        file: &Element,
        name_format: Option<&Element>,
        is_one_file: bool,
    ) -> Result<Pattern> {
        let start = |name: &str| {
            Pattern::default().text(if name.starts_with('/') {
                ""
            } else {
                &self.folder
            })
        };
        let extension = one_of(
            file,
            "format",
            &[
                ("sph", "sph"),
                ("sbx", "sbx"),
                ("spx", "spx"),
                ("text", "text"),
            ],
        )?;
        if let Some(element) = name_format {
            let orders: [(&str, &[Slot]); 4] = [
                ("rank", &[Slot::Rank]),
                ("step", &[Slot::Step]),
                ("step_rank", &[Slot::Step, Slot::Rank]),
                ("rank_step", &[Slot::Rank, Slot::Step]),
            ];
            let place = &element.place;
            let slots = one_of(element, "value", &orders)?
                .with_context(|| format!("{place}: SphFileNameFormat has no value"))?;
            // The manual's examples have the second spelling, and configurations were copied from them.
            let format = element
                .get("format")
                .or(element.get("foramt"))
                .with_context(|| format!("{place}: SphFileNameFormat has no format"))?;
            return start(format)
                .printf(format, slots)
                .with_context(|| format!("{place}: the format {format:.80?} cannot be used"));
        }
        match (
            file.get("prefix"),
            file.get("file_name").filter(|name| !name.is_empty()),
        ) {
            (Some(prefix), _) => {
                let stem = start(prefix).text(prefix).text("_").number(Slot::Step, 8);
                let stem = if is_one_file {
                    stem
                } else {
                    stem.text("_id").number(Slot::Rank, 6)
                };
                Ok(stem.text(".").text(
                    extension.with_context(|| format!("{}: SphFile has no format", file.place))?,
                ))
            }
            (None, Some(name)) => Ok(start(name).text(name)),
            (None, None) => bail!(
                "{}: SphFile has neither a file_name nor an SphFileNameFormat",
                file.place
            ),
        }
    }
}
