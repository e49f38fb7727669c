//! The files that no index lists: histories, monitors, logs, grids, and all that FrontISTR and
//! SPHERE write.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use anyhow::Result;

use super::contents::{Contents, Entry};
use super::draft::Draft;
use super::gathered::Gathered;
use crate::feedback::{Messages, some_of};
use crate::plan::{Origin, Role, Source, Unit};
use crate::source::Access;
use crate::sys::{compare, paths};

/// Where a file goes whose own path is taken by another rank's.
const RANKS_FOLDER: &str = "ranks";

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
        let are_equal = access.threads.try_map(pairs.len(), |n| {
            let (entry, first) = pairs[n];
            compare::holds_copy_of(
                &self.contents.path(entry),
                first,
                access.threads,
                compare::ALWAYS,
            )
        })?;
        for entry in taken {
            let name = if self.claim(&entry.name) {
                entry.name.clone()
            } else {
                aside(entry)
            };
            self.add(draft, entry, name, self.role);
        }
        let left_firsts: HashSet<_> = self.left.iter().cloned().collect();
        let mut copies = Vec::new();
        for ((entry, first), is_equal) in pairs.into_iter().zip(are_equal) {
            if !is_equal {
                self.add(draft, entry, aside(entry), self.role);
            } else if self.role == Role::Field && !left_firsts.contains(first) {
                copies.push(self.contents.path(entry));
            }
        }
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
    pub fn add_inputs(&mut self, draft: &mut Draft, inputs: Vec<&Entry>) {
        for input in inputs {
            if !input.is_placeholder() && self.claim(&input.name) {
                self.add(draft, input, input.name.clone(), Role::Input);
            }
        }
    }

    fn add(&mut self, draft: &mut Draft, entry: &Entry, name: String, role: Role) {
        let path = self.contents.path(entry);
        if let Some(gathered) = self.yields_to
            && gathered.is_in_the_way(&name, &path)
        {
            self.left.push(path);
            return;
        }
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

/// The place of a file that cannot keep its own path.
fn aside(entry: &Entry) -> String {
    format!("{RANKS_FOLDER}/{}", entry.place())
}
