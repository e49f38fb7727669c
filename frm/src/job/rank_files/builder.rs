//! Building a plan from the names that each rank opens.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use crate::feedback::Messages;
use crate::plan::{
    Arrangement, File, FileId, Leftover, ListedUnits, Plan, Role, Source, Text, Unit,
    check_file_count,
};
use crate::source::pattern::Pattern;
use crate::sys::paths::PLACEHOLDER;

/// A plan under construction, in which a name stands for one file whichever ranks get it.
pub struct RankFiles {
    plan: Plan,
    /// The names whose files lie elsewhere than in the solver's folder.
    elsewhere: HashMap<String, PathBuf>,
    /// The file that each name stands for.
    added: HashMap<String, FileId>,
    /// How many files are wanted so far, over all ranks.
    wanted_count: usize,
}

/// Some files that one entry of a solver's input names.
#[derive(Clone)]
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

/// Where a name leads, from the folder that it starts in.
pub struct Resolved {
    /// The name without `.` and `..`.
    pub name: String,
    /// The folders that it enters and leaves again on the way.
    pub passed: Vec<String>,
}

/// `None` if the name leads out.
pub fn resolve(name: &str) -> Option<Resolved> {
    let mut parts = Vec::new();
    let mut passed = Vec::new();
    for part in name.split('/') {
        match part {
            "" | "." => {}
            ".." => {
                passed.push(parts.join("/"));
                parts.pop()?;
            }
            _ => parts.push(part),
        }
    }
    let name = parts.join("/");
    Some(Resolved { name, passed })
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
            wanted_count: 0,
        }
    }

    /// Gives every rank the solver's own input under `name`. `cleaned` replaces content that the
    /// solver could not read.
    pub fn add_input(&mut self, name: &str, path: &Path, cleaned: Option<String>) {
        let file = match cleaned {
            Some(text) => File::text(name, Role::Input, Text::new(text, path)),
            None => {
                let source = Source::named_by(path, "the command line");
                self.plan.copy_of(name, Role::Input, source)
            }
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

    /// From now on, the file that is wanted as `name` is `text`, which stands for the one at
    /// `path`.
    pub fn take_text(&mut self, name: &str, path: &Path, text: String) {
        self.text_file(name.to_owned(), path, text);
    }

    /// Makes an empty folder, which a plan can do only by putting a file in it.
    pub fn add_folder(&mut self, folder: &str, base: &Path, rank: usize) {
        let file = self.text_file(format!("{folder}/{PLACEHOLDER}"), base, String::new());
        self.plan.listed.give(rank, file);
    }

    /// The file that `name` stands for, which is `text` unless there is one already.
    fn text_file(&mut self, name: String, origin: &Path, text: String) -> FileId {
        *self.added.entry(name).or_insert_with_key(|name| {
            let file = File::text(name, Role::Input, Text::new(text, origin));
            self.plan.listed.add(file)
        })
    }

    /// Gives each of the wanted ranks its file of each step.
    pub fn add(&mut self, wanted: Wanted<'_>, messages: Messages<'_>) -> Result<()> {
        let place = wanted.place;
        if wanted.pattern.is_absolute() {
            let first_step = wanted.steps.first().copied().unwrap_or_default();
            let example = wanted.pattern.fill(wanted.ranks.start, first_step);
            messages.note(format!(
                "{place}: {example} is an absolute path and is left alone; \
                 the job's nodes must reach it"
            ));
            return Ok(());
        }
        let count = wanted.ranks.len().saturating_mul(wanted.steps.len());
        self.wanted_count = self.wanted_count.saturating_add(count);
        check_file_count(self.wanted_count)?;
        let shared_place = Arc::from(place);
        for rank in wanted.ranks.clone() {
            for &step in wanted.steps {
                self.add_one(&wanted, rank, step, &shared_place)?;
            }
        }
        Ok(())
    }

    fn add_one(
        &mut self,
        wanted: &Wanted<'_>,
        rank: usize,
        step: u64,
        place: &Arc<str>,
    ) -> Result<()> {
        let given = wanted.pattern.fill(rank, step);
        let Some(Resolved { name, passed }) = resolve(&given) else {
            bail!(
                "{place}: {given} leads out of the rank folder\n  \
                 move it below {}, or give its absolute path",
                Path::new(".").join(wanted.base).display()
            );
        };
        // The solver can only go through `a/..` if `a` is there.
        for folder in &passed {
            self.add_folder(folder, wanted.base, rank);
        }
        let file = *self.added.entry(name).or_insert_with_key(|name| {
            let path = match self.elsewhere.get(name) {
                Some(path) => path.clone(),
                None => wanted.base.join(&given),
            };
            let source = Source::named_by(path, place.clone());
            let file = self.plan.copy_of(name, wanted.role, source);
            self.plan.listed.add(file)
        });
        self.plan.listed.give(rank, file);
        Ok(())
    }

    /// `read` are the files that were read to make the plan, which count among its inputs.
    pub fn finish(mut self, read: impl IntoIterator<Item = PathBuf>) -> Plan {
        self.plan.inputs.extend(read);
        self.plan
    }
}
