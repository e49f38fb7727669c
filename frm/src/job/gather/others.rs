//! The files that no index lists: histories, monitors, logs, grids, and all that FrontISTR and
//! SPHERE write.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use anyhow::Result;

use super::contents::Contents;
use super::draft::Draft;
use super::gathered::Gathered;
use super::listing::Entry;
use crate::feedback::{Amount, Messages, some_of};
use crate::plan::{Origin, Role, Source, Unit};
use crate::source::Access;
use crate::sys::{compare, paths};

/// Gives each such file its place in the output folder.
pub struct Others<'a> {
    contents: &'a Contents<'a>,
    role: Role,
    /// Given where a file that is in the way is not worth a refusal of all the fields.
    yields_to: Option<&'a Gathered<'a>>,
    /// The files that have yielded, and stay in their rank folders.
    left: Vec<PathBuf>,
    /// The names that are taken in the output folder.
    files: HashSet<String>,
    /// The folders above those.
    folders: HashSet<String>,
}

/// A file to take, and the files of the same name in other ranks' folders.
struct Namesakes<'a> {
    /// The lowest rank's, or a DFI that is gathered with its field.
    first: PathBuf,
    rest: Vec<&'a Entry>,
}

impl<'a> Others<'a> {
    /// `draft` has the fields, whose names come first.
    pub fn new(
        contents: &'a Contents<'a>,
        draft: &Draft,
        role: Role,
        yields_to: Option<&'a Gathered<'a>>,
    ) -> Self {
        let mut others = Self {
            contents,
            role,
            yields_to,
            left: Vec::new(),
            files: HashSet::new(),
            folders: HashSet::new(),
        };
        for file in draft.files() {
            others.claim(&file.name);
        }
        others
    }

    /// Whether `name` was still free.
    fn claim(&mut self, name: &str) -> bool {
        let is_below_a_file = paths::folders_above(name).any(|folder| self.files.contains(folder));
        if is_below_a_file || self.folders.contains(name) || !self.files.insert(name.to_owned()) {
            return false;
        }
        self.folders
            .extend(paths::folders_above(name).map(str::to_owned));
        true
    }

    /// Adds the job's files. `dfis` are those of rank 0 that the fields have seen to.
    ///
    /// Gives the files that need not be taken, since they equal one that is.
    pub fn add_written(
        &mut self,
        draft: &mut Draft,
        written: Vec<&Entry>,
        dfis: &HashSet<PathBuf>,
        access: Access<'_>,
    ) -> Result<Vec<PathBuf>> {
        let mut by_name: BTreeMap<&str, Namesakes<'_>> = BTreeMap::new();
        let mut taken = Vec::new();
        for entry in written {
            if let Some(namesakes) = by_name.get_mut(entry.name.as_str()) {
                namesakes.rest.push(entry);
                continue;
            }
            let first = self.contents.path(entry);
            if !dfis.contains(&paths::without_dots(&first)) {
                taken.push(entry);
            }
            let rest = Vec::new();
            by_name.insert(&entry.name, Namesakes { first, rest });
        }

        let mut pairs = Vec::new();
        for Namesakes { first, rest } in by_name.values() {
            pairs.extend(rest.iter().map(|&entry| (entry, first)));
        }
        let phase = access
            .messages
            .begin("comparing the ranks' files", Amount::Files(pairs.len()));
        let are_equal = access.threads.try_map(pairs.len(), |n| {
            let (entry, first) = pairs[n];
            let path = self.contents.path(entry);
            let is_equal = compare::holds_copy_of(&path, first, access.threads, compare::ALWAYS);
            phase.advance(1);
            is_equal
        })?;
        drop(phase);
        let mut firsts = Vec::new();
        for entry in taken {
            let name = if self.claim(&entry.name) {
                entry.name.clone()
            } else {
                entry.name_aside()
            };
            firsts.push((entry, name));
        }
        self.add_all(draft, firsts, self.role, access);
        let left_firsts: HashSet<_> = self.left.iter().cloned().collect();
        let mut differing = Vec::new();
        let mut copies = Vec::new();
        for ((entry, first), is_equal) in pairs.into_iter().zip(are_equal) {
            if !is_equal {
                differing.push((entry, entry.name_aside()));
            } else if self.role == Role::Field && !left_firsts.contains(first) {
                copies.push(self.contents.path(entry));
            }
        }
        self.add_all(draft, differing, self.role, access);
        self.warn_of_left(draft, access.messages);
        Ok(copies)
    }

    fn warn_of_left(&self, draft: &Draft, messages: Messages<'_>) {
        if self.left.is_empty() {
            return;
        }
        let names: Vec<_> = self.left.iter().map(|path| path.display()).collect();
        messages.warn(format!(
            "left {}, since {} has other files of those names\n  \
             gather into a new folder, or replace them with --force",
            some_of(&names),
            draft.plan.root.display()
        ));
    }

    /// Adds one staged file of each name that the job has not written.
    pub fn add_inputs(&mut self, draft: &mut Draft, inputs: Vec<&Entry>, access: Access<'_>) {
        let mut named = Vec::new();
        for input in inputs {
            if !input.is_placeholder() && self.claim(&input.name) {
                named.push((input, input.name.clone()));
            }
        }
        self.add_all(draft, named, Role::Input, access);
    }

    /// Each file comes with its name in the output folder.
    fn add_all(
        &mut self,
        draft: &mut Draft,
        files: Vec<(&Entry, String)>,
        role: Role,
        access: Access<'_>,
    ) {
        let phase = access
            .messages
            .begin("looking at the output folder", Amount::Files(files.len()));
        let must_yield = access.threads.map(files.len(), |n| {
            let (entry, name) = &files[n];
            phase.advance(1);
            self.yields_to
                .is_some_and(|gathered| gathered.is_in_the_way(name, &self.contents.path(entry)))
        });
        for ((entry, name), must_yield) in files.into_iter().zip(must_yield) {
            if must_yield {
                self.left.push(self.contents.path(entry));
            } else {
                self.add(draft, entry, name, role);
            }
        }
    }

    fn add(&self, draft: &mut Draft, entry: &Entry, name: String, role: Role) {
        let path = self.contents.path(entry);
        let source = Source {
            path,
            origin: Origin::Output,
        };
        let files = vec![draft.plan.copy_of(name, role, source)];
        draft.units.push(Unit {
            rank: entry.rank,
            source_ranks: vec![entry.rank],
            files,
            ..Unit::default()
        });
    }
}
