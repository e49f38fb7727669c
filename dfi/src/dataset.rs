//! An index with its proc DFI, and where their files lie.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::field::{Layout, Opened, check_any_format};
use crate::file::{folder_of, named_in};
use crate::{Error, Index, Moment, Process, Result, Slice};

/// One field of a run on disk.
#[derive(Debug, Clone)]
pub struct Dataset {
    path: PathBuf,
    directory: PathBuf,
    index: Index,
    process: Process,
}

impl Dataset {
    /// Reads an index and its proc DFI. No field file is opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let index = Index::read(path)?;
        let process = Process::read(Self::find_process(path, &index)?)?;
        Ok(Self::new(path, index, process))
    }

    /// The dataset whose index lies, or will lie, at `path`. Fields of one run can share a
    /// [`Process`].
    pub fn new(path: impl Into<PathBuf>, index: Index, process: Process) -> Self {
        let path = path.into();
        let named = named_in(folder_of(&path), &index.info().directory);
        // Collecting the components drops the `./` that DFIs are fond of.
        let directory = named.components().collect();
        Self {
            path,
            directory,
            index,
            process,
        }
    }

    /// Finds the proc DFI of the index at `path`: where `Process` says, or else beside the index
    /// under the last part of that, as the original reader does.
    pub fn find_process(path: &Path, index: &Index) -> Result<PathBuf> {
        let named = named_in(folder_of(path), index.process_file());
        if named.is_file() {
            return Ok(named);
        }
        let last_part = index.process_file().rsplit('/').next().unwrap_or_default();
        let stem = last_part.strip_suffix(".dfi").unwrap_or(last_part);
        let beside = folder_of(path).join(format!("{stem}.dfi"));
        if beside.is_file() {
            return Ok(beside);
        }
        let missing = Error::io(&named, &io::ErrorKind::NotFound.into());
        let file_paths = index.document().root().require("FilePath")?;
        Err(file_paths.require("Process")?.blame(&missing))
    }

    /// The path of the index.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The index.
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// The proc DFI.
    pub fn process(&self) -> &Process {
        &self.process
    }

    /// The folder of the field files: `DirectoryPath`, taken from the index.
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    /// The name of a field file below [`directory`](Self::directory).
    pub fn field_name(&self, step: u64, rank: usize) -> String {
        let id = self.process.id_of(rank);
        let ranks = self.process.decomposition().ranks();
        self.index.field_name(step, id, ranks)
    }

    /// The name of the coordinates that go with a fub file, below [`directory`](Self::directory).
    pub fn fub_coordinates_name(&self, step: u64, rank: usize) -> Option<String> {
        let id = self.process.id_of(rank);
        let ranks = self.process.decomposition().ranks();
        self.index.fub_coordinates_name(step, id, ranks)
    }

    /// The path of a field file.
    pub fn field_path(&self, step: u64, rank: usize) -> PathBuf {
        self.directory.join(self.field_name(step, rank))
    }

    pub(crate) fn slice(&self, step: u64) -> Result<&Slice> {
        let missing = || self.blame(Error::invalid(format!("there is no step {step}")));
        self.index.slice(step).ok_or_else(missing)
    }

    /// Puts a fault of the DFIs down to the index.
    pub(crate) fn blame(&self, error: Error) -> Error {
        error.in_file(&self.path)
    }

    /// What the DFIs say of a field file's bytes. Fails for formats that this crate does not read.
    pub fn layout(&self, step: u64, rank: usize) -> Result<Layout> {
        let averaged = self.slice(step)?.moment.averaged.is_some();
        let blame = |error| self.blame(error);
        let cells = self.process.written_box(rank).map_err(blame)?;
        Layout::new(self.index.info(), cells, averaged).map_err(blame)
    }

    /// Checks that the file at `path` is whole, as far as its size and record lengths show, and
    /// that its header is what the DFIs imply for a step and rank. Gives the header's step and
    /// time.
    ///
    /// A path that ends in the [name of a fub file's coordinates](Self::fub_coordinates_name) is
    /// checked as those.
    pub fn check_field(&self, path: &Path, step: u64, rank: usize) -> Result<Moment> {
        let file = File::open(path).map_err(|error| Error::io(path, &error))?;
        self.check_open_field(&file, path, step, rank)
    }

    /// Like [`check_field`](Self::check_field), for the file at `path` when it is open already.
    pub fn check_open_field(
        &self,
        file: &File,
        path: &Path,
        step: u64,
        rank: usize,
    ) -> Result<Moment> {
        let file = Opened::new(file, path)?;
        let coordinates_name = self.fub_coordinates_name(step, rank);
        let is_coordinates = coordinates_name.is_some_and(|name| path.ends_with(name));
        // Coordinates may be of a step that the index does not list.
        let listed = if is_coordinates {
            Moment::new(step, 0.0)
        } else {
            self.slice(step)?.moment
        };
        let averaged = listed.averaged.is_some();
        let blame = |error| self.blame(error);
        let cells = self.process.written_box(rank).map_err(blame)?;
        let mut layout =
            Layout::of_any_format(self.index.info(), cells, averaged).map_err(blame)?;
        if is_coordinates {
            layout = layout.of_coordinates();
        }
        check_any_format(file, layout, &self.index, listed).map_err(|error| error.in_file(path))
    }

    /// The path of a non-uniform grid's coordinate file.
    pub fn coordinate_path(&self) -> Option<PathBuf> {
        let file = self.process.coordinate_file()?;
        Some(named_in(folder_of(&self.path), file.name()))
    }

    /// The positions of the nodes along each axis: one more than the cells.
    pub fn node_coordinates(&self) -> Result<[Vec<f64>; 3]> {
        let grid = self.process.decomposition().grid();
        if let Some(file) = self.process.coordinate_file() {
            return file.read(&named_in(folder_of(&self.path), file.name()), grid);
        }
        let origin = self.process.origin();
        let pitch = self.process.pitch();
        let nodes_along = |axis: usize| {
            let position = |node: i64| origin[axis] + node as f64 * pitch[axis];
            (0..=grid.size()[axis]).map(position).collect()
        };
        Ok([0, 1, 2].map(nodes_along))
    }
}
