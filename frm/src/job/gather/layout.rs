//! Where one field's files lie in the rank folders, and where they go in the output folder.

use std::collections::HashMap;
use std::iter::once;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use dfi::{CellBox, Dataset};

use crate::plan::Source;
use crate::source::any_rank_has;
use crate::sys::{Threads, lock, paths};

/// The names and paths of a field's files. Each rank has its own at the same place in its folder.
pub struct Layout {
    /// Where the rank folders are.
    root: PathBuf,
    /// The index as rank 0 has it.
    pub dataset: Arc<Dataset>,
    /// The index's path from rank 0's folder.
    index_in_folder: PathBuf,
    /// For the steps that have been looked at.
    has_coordinates: Mutex<HashMap<u64, bool>>,
}

impl Layout {
    pub fn new(root: &Path, dataset: Arc<Dataset>) -> Self {
        let first_folder = root.join(paths::rank_folder(0));
        let index = dataset.path();
        Self {
            root: root.to_owned(),
            index_in_folder: index.strip_prefix(first_folder).unwrap_or(index).to_owned(),
            has_coordinates: Mutex::default(),
            dataset,
        }
    }

    pub fn ranks(&self) -> usize {
        self.dataset.process().decomposition().ranks()
    }

    pub fn boxes(&self) -> &[CellBox] {
        self.dataset.process().decomposition().boxes()
    }

    /// Whether `name`, a path from a rank's folder, is that of its field file of `step`, in a job
    /// of any size.
    pub fn has_file(&self, step: u64, rank: usize, name: &str) -> bool {
        // Only a job of several ranks puts the rank into the name.
        [1, 2].into_iter().any(|ranks| {
            let own = self.dataset.index().field_name(step, rank, ranks);
            self.file_in_folder(&own) == Path::new(name)
        })
    }

    /// The paths of all files that the index lists, without dots.
    pub fn listed_files(&self) -> impl Iterator<Item = PathBuf> {
        let of_step =
            move |step| (0..self.ranks()).flat_map(move |rank| self.files(step, rank, true));
        let files = self.dataset.index().steps().flat_map(of_step);
        files.map(|(_, source)| paths::without_dots(&source.path))
    }

    /// The `DirectoryPath` of the gathered index.
    pub fn directory(&self) -> &str {
        let given = &self.dataset.index().info().directory;
        let plain = given.trim_start_matches("./").trim_end_matches('/');
        if paths::stays_inside(plain) {
            plain
        } else {
            "./"
        }
    }

    /// A gathered file's path from the output folder.
    pub fn place(&self, name: &str) -> String {
        match self.directory() {
            "./" => name.to_owned(),
            directory => format!("{directory}/{name}"),
        }
    }

    /// The path of a field file from its rank's folder, or its absolute path.
    pub fn file_in_folder(&self, name: &str) -> PathBuf {
        let path = paths::folder_of(&self.index_in_folder)
            .join(&self.dataset.index().info().directory)
            .join(name);
        path.components()
            .filter(|part| *part != Component::CurDir)
            .collect()
    }

    /// Where `rank` has the file that is `name` below `DirectoryPath`.
    pub fn path(&self, rank: usize, name: &str) -> PathBuf {
        let folder = self.root.join(paths::rank_folder(rank));
        let path = folder.join(self.file_in_folder(name));
        path.components().collect()
    }

    pub fn field_path(&self, step: u64, rank: usize) -> PathBuf {
        self.path(rank, &self.dataset.field_name(step, rank))
    }

    /// A solver writes fub coordinates for some steps only. If one rank has them, all must have.
    pub fn has_coordinates(&self, step: u64, threads: Threads) -> bool {
        if let Some(&known) = lock(&self.has_coordinates).get(&step) {
            return known;
        }
        let path = |rank| Some(self.path(rank, &self.dataset.fub_coordinates_name(step, rank)?));
        let found = any_rank_has(self.ranks(), path, threads, &());
        lock(&self.has_coordinates).insert(step, found);
        found
    }

    /// One rank's files of a step, each with its name below `DirectoryPath`.
    pub fn files(
        &self,
        step: u64,
        rank: usize,
        with_coordinates: bool,
    ) -> impl Iterator<Item = (String, Source)> {
        let field = self.dataset.field_name(step, rank);
        let coordinates = if with_coordinates {
            self.dataset.fub_coordinates_name(step, rank)
        } else {
            None
        };
        once(field).chain(coordinates).map(move |name| {
            let source = Source::field_at(self.path(rank, &name), &self.dataset, step, rank);
            (name, source)
        })
    }
}
