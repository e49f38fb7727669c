//! The one plan: which names each unit has, with which content.
//!
//! A plan is a rule, not a list. It gives any unit on demand, so whoever walks a share of the units
//! pays for that share alone.

mod basis;
mod file;
mod fingerprint;
mod listing;
mod placing;
mod source_set;
mod sources;
mod unit;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use basis::Basis;
pub use file::{Content, Derivation, File, Recipe, Role, Size, Text};
pub use fingerprint::Fingerprint;
pub use listing::{FileId, Listing};
pub use placing::{Arrangement, Method, Mode, Shard};
pub use source_set::SourceSet;
pub use sources::{FieldFiles, FieldSources, Origin, Source, SourceId, SourceIds, Sources};
pub use unit::{Leftover, ListedUnits, Read, Rule, Unit};

use crate::sys::{Threads, Walk};

/// Files of a plan, counted once for each unit that gets them.
pub const MOST_FILES: usize = 50_000_000;

/// Refuses a plan by its size, before any unit of it is made.
pub fn check_file_count(files: usize) -> Result<()> {
    ensure!(
        files <= MOST_FILES,
        "the plan would have more than {MOST_FILES} files\n  choose fewer steps with -s"
    );
    Ok(())
}

/// All that one command is to put into its output folder.
pub struct Plan {
    pub root: PathBuf,
    pub arrangement: Arrangement,
    pub mode: Mode,
    pub sources: Sources,
    /// Files that the job has already read. Like sources, they must not be overwritten.
    pub inputs: Vec<PathBuf>,
    /// Gives the body: the units that shards divide among themselves.
    pub rule: Box<dyn Rule>,
    /// Files that units of the body get on top of the rule's.
    pub listed: Listing,
    /// Files that list those of the body. They are one more unit, which is written after all the
    /// others.
    pub closing: Vec<File>,
    /// By unit, the names of the files that take [`Role::Rewritten`] there.
    rewritten: BTreeMap<usize, BTreeSet<String>>,
}

impl Plan {
    /// A plan without units.
    pub fn new(root: &Path, arrangement: Arrangement) -> Self {
        Self {
            root: root.to_owned(),
            arrangement,
            mode: Mode::Copy,
            sources: Sources::default(),
            inputs: Vec::new(),
            rule: Box::new(ListedUnits::new(Vec::new())),
            listed: Listing::default(),
            closing: Vec::new(),
            rewritten: BTreeMap::new(),
        }
    }

    /// A file that is a copy of `source`, which becomes one of this plan's.
    pub fn copy_of(&mut self, name: impl Into<String>, role: Role, source: Source) -> File {
        File::new(name, role, Content::Copy(self.sources.add(source)))
    }

    /// Says that the solver will write to this file of one unit, though other units may share
    /// theirs.
    pub fn mark_rewritten(&mut self, unit: usize, name: String) {
        self.rewritten.entry(unit).or_default().insert(name);
    }

    pub fn body(&self) -> Range<usize> {
        0..self.rule.unit_count()
    }

    /// The closing unit, or no unit.
    pub fn closing_unit(&self) -> Range<usize> {
        self.body().end..self.unit_count()
    }

    pub fn unit_count(&self) -> usize {
        self.body().end + usize::from(!self.closing.is_empty())
    }

    /// About how many files' worth of memory a unit takes. One beyond the plan's takes none.
    pub fn weight(&self, number: usize) -> usize {
        if self.body().contains(&number) {
            self.rule.weight(number) + self.listed.count_for(number)
        } else if self.closing_unit().contains(&number) {
            self.closing.len()
        } else {
            0
        }
    }

    /// One beyond the plan's, such as a rank of an earlier and larger stage, has no files.
    pub fn unit(&self, number: usize) -> Result<Unit> {
        if number >= self.unit_count() {
            return Ok(Unit::default());
        }
        if self.closing_unit().contains(&number) {
            return Ok(Unit {
                files: self.closing.clone(),
                ..Unit::default()
            });
        }
        let mut unit = self.rule.unit(number)?;
        self.listed.give_out(number, &mut unit.files);
        if let Some(names) = self.rewritten.get(&number) {
            for file in unit
                .files
                .iter_mut()
                .filter(|file| names.contains(&file.name))
            {
                file.role = Role::Rewritten;
            }
        }
        Ok(unit)
    }

    /// A way through this plan's units that has few of them in memory, for tasks that name no
    /// file.
    pub fn walk(&self, numbers: Range<usize>, threads: Threads) -> Walk<impl Fn(usize) -> usize> {
        Walk::new(threads.computing(), numbers, |number| self.weight(number))
    }

    /// The units of `numbers`, in order.
    pub fn units(
        &self,
        numbers: Range<usize>,
        threads: Threads,
    ) -> impl Iterator<Item = Result<Unit>> {
        self.walk(numbers, threads).map(|number| self.unit(number))
    }

    /// Adds all that decides the units, apart from where the sources are.
    pub fn describe(&self, fingerprint: &mut Fingerprint) {
        self.rule.describe(fingerprint);
        self.listed.describe(fingerprint);
        File::describe_all(&self.closing, fingerprint);
        for (&unit, names) in &self.rewritten {
            fingerprint.number(unit as u64);
            for name in names {
                fingerprint.text(name);
            }
        }
    }

    /// The file that `file` comes from.
    pub fn source_path<'a>(&'a self, file: &'a File) -> Cow<'a, Path> {
        match &file.content {
            Content::Copy(source) => self.sources.path(*source),
            Content::Text(text) => text.from().into(),
            Content::Computed(recipe) => recipe.from().into(),
        }
    }

    pub fn method(&self, file: &File) -> Method {
        let is_copy = file.copied_source().is_some();
        let can_share = self.arrangement == Arrangement::RankFolders;
        match (file.role, &self.mode) {
            (Role::Rewritten, _) => Method::Copy,
            (Role::Process, _) | (_, Mode::Dedup) if can_share => Method::Shared,
            (_, Mode::Hardlink) | (Role::Field, Mode::Move { .. }) if is_copy => Method::Hardlink,
            (_, Mode::Symlink) if is_copy => Method::Symlink,
            _ => Method::Copy,
        }
    }
}
