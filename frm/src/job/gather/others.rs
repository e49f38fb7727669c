//! The files that no index lists: histories, monitors, logs, grids, and all that FrontISTR and SPHERE write.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use anyhow::Result;

use super::contents::{Contents, Entry};
use super::draft::Draft;
use super::gathered::Gathered;
use crate::feedback::{Messages, some_of};
use crate::plan::{Origin, Role, Source, Unit};
use crate::sys::{compare, parallel, paths};

/// Where a file goes whose own path is taken by another rank's.
const RANKS_FOLDER: &str = "ranks";

/// Gives each such file its place in the output folder.
pub struct Others<'a> {
    contents: &'a Contents<'a>,
    role: Role,
    /// Given where a file that is in the way is not worth a refusal of all the fields.
    yields_to: Option<&'a Gathered<'a>>,
    left: Vec<PathBuf>,
    files: HashSet<String>,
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
        threads: usize,
        messages: Messages<'_>,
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
            by_name.insert(
                &entry.name,
                Namesakes {
                    first,
                    rest: Vec::new(),
                },
            );
        }

        let pairs = by_name
            .values()
            .flat_map(|group| group.rest.iter().map(|&entry| (entry, &group.first)));
        let pairs: Vec<_> = pairs.collect();
        let are_equal = parallel::try_map(threads, pairs.len(), |n| {
            let (entry, first) = pairs[n];
            compare::holds_copy_of(&self.contents.path(entry), first, compare::ALWAYS)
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
        if !self.left.is_empty() {
            let names: Vec<_> = self.left.iter().map(|path| path.display()).collect();
            messages.warn(format!(
                "left {}, since {} has other files of those names\n  gather into a new folder, or replace them with --force",
                some_of(&names),
                draft.plan.root.display()
            ));
        }
        Ok(copies)
    }

    /// Adds one staged file of each name that the job has not written.
    pub fn add_inputs<'e>(&mut self, draft: &mut Draft, inputs: impl Iterator<Item = &'e Entry>) {
        let is_placeholder = |input: &Entry| {
            input
                .name
                .rsplit_once('/')
                .is_some_and(|(_, last)| last == paths::PLACEHOLDER)
        };
        for input in inputs.filter(|input| !is_placeholder(input)) {
            if self.claim(&input.name) {
                self.add(draft, input, input.name.clone(), Role::Input);
            }
        }
    }

    fn add(&mut self, draft: &mut Draft, entry: &Entry, name: String, role: Role) {
        let path = self.contents.path(entry);
        if self
            .yields_to
            .is_some_and(|gathered| gathered.is_in_the_way(&name, &path))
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

fn aside(entry: &Entry) -> String {
    format!("{RANKS_FOLDER}/{}", entry.place())
}
