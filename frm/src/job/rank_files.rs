//! Plans for solvers whose files are tied to a rank, and are staged where the solver will look for them.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::feedback::{Messages, count};
use crate::plan::{
    Arrangement, File, FileId, Leftover, ListedUnits, Plan, Role, Source, Text, Unit,
    check_file_count,
};
use crate::source::Steps;
use crate::source::pattern::{Found, Pattern, Slot};
use crate::sys::paths::PLACEHOLDER;

/// A plan under construction, in which a name stands for one file whichever ranks get it.
pub struct RankFiles {
    plan: Plan,
    /// The names whose files lie elsewhere than in the solver's folder.
    elsewhere: HashMap<String, PathBuf>,
    added: HashMap<String, FileId>,
    placed: usize,
}

/// Some files that one entry of a solver's input names.
pub struct Wanted<'a> {
    pub pattern: &'a Pattern,
    /// The folder that the names are taken from.
    pub base: &'a Path,
    pub ranks: Range<usize>,
    pub steps: &'a [u64],
    pub role: Role,
    /// The entry's file and line.
    pub place: &'a str,
}

/// The name without `.` and `..`, and the folders that it passes through on the way. `None` if it leads out.
pub fn resolve(name: &str) -> Option<(String, Vec<String>)> {
    let (mut parts, mut passed) = (Vec::new(), Vec::new());
    for part in name.split('/').filter(|part| !matches!(*part, "" | ".")) {
        if part == ".." {
            passed.push(parts.join("/"));
            parts.pop()?;
        } else {
            parts.push(part);
        }
    }
    Some((parts.join("/"), passed))
}

impl RankFiles {
    /// `leftover` is what a job of this solver may have left in any rank's folder.
    pub fn new(output: &Path, ranks: usize, leftover: Option<Leftover>) -> Self {
        let mut plan = Plan::new(output, Arrangement::RankFolders);
        let unit = |rank| Unit {
            rank,
            leftover,
            ..Unit::default()
        };
        plan.rule = Box::new(ListedUnits::new((0..ranks).map(unit).collect()));
        Self {
            plan,
            elsewhere: HashMap::new(),
            added: HashMap::new(),
            placed: 0,
        }
    }

    /// Gives every rank the solver's own input under `name`. `cleaned` replaces content that the solver could not read.
    pub fn add_input(&mut self, name: &str, path: &Path, cleaned: Option<String>) {
        let file = match cleaned {
            Some(text) => File::text(name, Role::Input, Text::new(text, path)),
            None => self.plan.copy_of(
                name,
                Role::Input,
                Source::named_by(path, "the command line"),
            ),
        };
        let file = self.plan.listed.add(file);
        self.plan.inputs.push(path.to_owned());
        self.added.insert(name.to_owned(), file);
        self.plan.listed.give_to_all(file);
    }

    /// From now on, the file that is wanted as `name` is the one at `path`.
    pub fn take_from(&mut self, name: &str, path: &Path) {
        self.elsewhere.insert(name.to_owned(), path.to_owned());
    }

    /// From now on, the file that is wanted as `name` is `text`, which stands for the one at `path`.
    pub fn take_text(&mut self, name: &str, path: &Path, text: String) {
        let file = File::text(name, Role::Input, Text::new(text, path));
        self.added
            .entry(name.to_owned())
            .or_insert_with(|| self.plan.listed.add(file));
    }

    /// Makes an empty folder, which a plan can do only by putting a file in it.
    pub fn add_folder(&mut self, folder: &str, base: &Path, rank: usize) {
        let empty = |name: &String| {
            self.plan
                .listed
                .add(File::text(name, Role::Input, Text::new("", base)))
        };
        let file = *self
            .added
            .entry(format!("{folder}/{PLACEHOLDER}"))
            .or_insert_with_key(empty);
        self.plan.listed.give(rank, file);
    }

    pub fn add(
        &mut self,
        Wanted {
            pattern,
            base,
            ranks,
            steps,
            role,
            place,
        }: Wanted<'_>,
        messages: Messages<'_>,
    ) -> Result<()> {
        let example = pattern.fill(ranks.start, steps.first().copied().unwrap_or_default());
        if example.starts_with('/') {
            messages.note(format!(
                "{place}: {example} is an absolute path and is left alone; the job's nodes must reach it"
            ));
            return Ok(());
        }
        self.placed = self
            .placed
            .saturating_add(ranks.len().saturating_mul(steps.len()));
        check_file_count(self.placed)?;
        let origin: Arc<str> = place.into();
        for (rank, &step) in ranks.flat_map(|rank| steps.iter().map(move |step| (rank, step))) {
            let given = pattern.fill(rank, step);
            let Some((name, passed)) = resolve(&given) else {
                bail!(
                    "{place}: {given} leads out of the rank folder\n  move it below {}, or give its absolute path",
                    Path::new(".").join(base).display()
                );
            };
            // The solver can only go through `a/..` if `a` is there.
            passed
                .iter()
                .for_each(|folder| self.add_folder(folder, base, rank));
            let add = |name: &String| {
                let path = self
                    .elsewhere
                    .get(name)
                    .cloned()
                    .unwrap_or_else(|| base.join(&given));
                let file = self
                    .plan
                    .copy_of(name, role, Source::named_by(path, origin.clone()));
                self.plan.listed.add(file)
            };
            let file = *self.added.entry(name).or_insert_with_key(add);
            self.plan.listed.give(rank, file);
        }
        Ok(())
    }

    pub fn finish(mut self, read: impl IntoIterator<Item = PathBuf>) -> Plan {
        self.plan.inputs.extend(read);

        self.plan
    }
}

/// The number of ranks that wrote some files, going by the highest.
pub fn rank_count<'a>(found: impl IntoIterator<Item = &'a Found>) -> Option<usize> {
    found
        .into_iter()
        .filter_map(|found| found.rank)
        .max()
        .map(|highest| (highest as usize).saturating_add(1))
}

pub fn check_rank_count(
    on_disk: Option<usize>,
    ranks: usize,
    pattern: &Pattern,
    step: u64,
    place: &str,
) -> Result<()> {
    match on_disk {
        Some(made_for) if made_for != ranks => {
            let (example, made_for, ranks) = (
                pattern.fill(0, step),
                count(made_for, "rank"),
                count(ranks, "rank"),
            );
            bail!(
                "{place}: the files like {example} were made for {made_for}, but the job has {ranks}\n  this solver cannot change its number of ranks"
            )
        }
        _ => Ok(()),
    }
}

/// The chosen steps of the files on disk, after checking that each was written by `ranks` ranks.
///
/// Steps given by number are taken as they are, so that a missing one is reported file by file.
pub fn choose_steps(
    found: &[Found],
    steps: &Steps,
    ranks: Option<usize>,
    pattern: &Pattern,
    place: &str,
    messages: Messages<'_>,
) -> Result<Vec<u64>> {
    let mut by_step: BTreeMap<u64, Vec<Found>> = BTreeMap::new();
    found.iter().for_each(|found| {
        by_step
            .entry(found.step.unwrap_or_default())
            .or_default()
            .push(*found)
    });
    let available: Vec<_> = by_step.keys().copied().collect();
    let chosen = match steps.numbers() {
        _ if !pattern.has(Slot::Step) => vec![0],
        Some(numbers) => numbers,
        None if available.is_empty() => bail!(
            "{place}: there is no file like {}, for any step",
            pattern.fill(0, 1)
        ),
        None => {
            let is_whole = |step: &&u64| {
                ranks.is_none_or(|ranks| !pattern.has(Slot::Rank) || by_step[step].len() >= ranks)
            };
            let latest = available.iter().rfind(is_whole).copied();
            if let Some(newest) = available.last().filter(|&&newest| {
                steps.wants_latest() && latest.is_some_and(|latest| latest != newest)
            }) {
                messages.warn(format!(
                    "{place}: passing over step {newest}, which is incomplete"
                ));
            }
            steps.pick(&available, latest, format!("{place}: the input"))?
        }
    };
    // Beside a step that has all the ranks, a smaller one is half written, and its missing files are named later.
    let ranks = ranks.filter(|&ranks| {
        !by_step
            .values()
            .any(|found| rank_count(found) == Some(ranks))
            || rank_count(found) > Some(ranks)
    });
    for (&step, ranks) in chosen.iter().filter_map(|step| Some((step, ranks?))) {
        check_rank_count(
            by_step.get(&step).and_then(rank_count),
            ranks,
            pattern,
            step,
            place,
        )?;
    }
    Ok(chosen)
}
