//! Where the solver looks for the files of an entry.

use anyhow::Result;

use super::entry::{Entry, Header};
use super::folder::Folder;
use super::spelling;
use crate::source::pattern::{Found, Pattern, Slot};

/// How the solver makes file names from the entries of its control file.
#[derive(Clone, Copy)]
pub struct Layout {
    pub ranks: usize,
    /// `LIMIT`, if `!SUBDIR` is on.
    pub subdir_limit: Option<usize>,
}

impl Layout {
    /// Whether `!SUBDIR` is on.
    pub fn has_subdirs(self) -> bool {
        self.subdir_limit.is_some()
    }

    /// The folders that `!SUBDIR` puts in front of an entry's file name.
    pub fn prefix(self, entry: &Entry) -> Pattern {
        let empty = Pattern::default();
        let Some(limit) = self.subdir_limit else {
            return empty;
        };
        let name = spelling::name_of(entry);
        let folder = match entry.header {
            Header::Control => return empty,
            // Of whole meshes, only those in foreign formats go into MESH/, and only in a parallel
            // run.
            Header::Mesh if entry.is("TYPE", "HECMW-ENTIRE") => return empty,
            Header::Mesh if self.ranks == 1 && !entry.is_partitioned_mesh() => return empty,
            Header::Mesh => empty.text("MESH/"),
            Header::Result if name == "vis_out" => return empty.text("vis_out/"),
            Header::Result => empty
                .text(name)
                .text("/STEP")
                .number(Slot::Step, 0)
                .text("/"),
            _ => empty.text(name).text("/"),
        };
        if self.ranks > limit {
            folder.text("TRUNK").number(Slot::Group(limit), 0).text("/")
        } else {
            folder
        }
    }

    /// The whole names of an entry's files.
    pub fn pattern(self, entry: &Entry) -> Pattern {
        with_numbers(self.prefix(entry).text(entry.file()), entry)
    }

    /// An entry's files where this run has them, or else where a run of another size would.
    pub fn scan(self, entry: &Entry, folder: &Folder) -> Result<Vec<Found>> {
        if !self.has_subdirs() {
            return folder.scan(&self.pattern(entry));
        }
        for ranks in [self.ranks, 1, usize::MAX] {
            let layout = Self { ranks, ..self };
            let found = folder.scan(&layout.pattern(entry))?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }
}

/// Appends the rank and the step, as far as the entry's files have them.
pub fn with_numbers(name: Pattern, entry: &Entry) -> Pattern {
    match entry.header {
        Header::Result => name
            .text(".")
            .number(Slot::Rank, 0)
            .text(".")
            .number(Slot::Step, 0),
        Header::Control => name,
        Header::Mesh if !entry.is_partitioned_mesh() => name,
        _ => name.text(".").number(Slot::Rank, 0),
    }
}
