//! An index with its proc DFI, and where their files lie.

mod folder;
mod single;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::field::{Expected, FieldFile, Layout, Opened, open_without_waiting};
use crate::file::{folder_of, named_in};
use crate::text::Document;
use crate::{
    Error, FileFormat, FileNaming, Geometry, Header, Index, Moment, Process, Result, Slice,
};

/// One field of a run on disk.
#[derive(Debug, Clone)]
pub struct Dataset {
    path: PathBuf,
    directory: PathBuf,
    index: Index,
    process: Process,
    files: Files,
}

/// Which files hold a dataset's values.
#[derive(Debug, Clone)]
enum Files {
    /// Those that the index names.
    Listed,
    /// The coordinates that go with them.
    FubCoordinates,
    /// The one from which the DFIs were made.
    Single(Arc<Header>),
}

impl Dataset {
    /// Reads an index and its proc DFI. No field file is opened.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let index = Index::read(path)?;
        let document = Document::read(Self::find_process(path, &index)?)?;
        let process = process_of(&index, document)?;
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
            files: Files::Listed,
        }
    }

    /// One field file as a run of one rank. Its prefix is the file's name without ending and step,
    /// and its index is one that both libraries read, where they know the format.
    ///
    /// What the header does not tell is taken to be: no guide cells, cells of size 1 from the
    /// origin, time 0, and the step in the file's name or else 0. Records count on from that step.
    pub fn of_file(header: Header) -> Result<Self> {
        let path = header.path.clone();
        let (index, process) = single::dfis_of(&header).map_err(|error| error.in_file(&path))?;
        Ok(Self {
            directory: folder_of(&path).to_owned(),
            path,
            index,
            process,
            files: Files::Single(Arc::new(header)),
        })
    }

    /// The coordinates that go with fub files, as a field of three components at `steps`. Those
    /// need not be steps of the index.
    pub fn fub_coordinates(&self, steps: &[u64]) -> Result<Self> {
        let mut info = self.index.info().clone();
        if info.format != FileFormat::Fub {
            let cause = format!("{} files have no coordinates of their own", info.format);
            return Err(self.blame(Error::invalid(cause)));
        }
        info.components = 3;
        info.variables = ["x", "y", "z"].map(str::to_owned).into();
        let mut index = self.index.clone();
        index.retain_steps(|_| false)?;
        index.set_info(&info)?;
        index.add_bare_slices(steps.iter().map(|&step| Moment::new(step, 0.0)))?;
        Ok(Self {
            files: Files::FubCoordinates,
            ..Self::new(&self.path, index, self.process.clone())
        })
    }

    /// The header of the dataset's only file, if it was made [from one](Self::of_file).
    pub fn header(&self) -> Option<&Header> {
        match &self.files {
            Files::Single(header) => Some(header),
            _ => None,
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

    /// The path of the index, or of the only file.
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
        let special = match &self.files {
            Files::Listed => None,
            Files::FubCoordinates => self.index.fub_coordinates_name(step, id, ranks),
            Files::Single(_) => self.path.file_name().map(|name| name.display().to_string()),
        };
        special.unwrap_or_else(|| self.index.field_name(step, id, ranks))
    }

    /// The name of the coordinates that go with a fub file, below [`directory`](Self::directory).
    pub fn fub_coordinates_name(&self, step: u64, rank: usize) -> Option<String> {
        let id = self.process.id_of(rank);
        let ranks = self.process.decomposition().ranks();
        self.index.fub_coordinates_name(step, id, ranks)
    }

    /// The path of a field file.
    pub fn field_path(&self, step: u64, rank: usize) -> PathBuf {
        match self.files {
            Files::Single(_) => self.path.clone(),
            _ => self.directory.join(self.field_name(step, rank)),
        }
    }

    pub(crate) fn slice(&self, step: u64) -> Result<&Slice> {
        let missing = || self.blame(Error::invalid(format!("there is no step {step}")));
        self.index.slice(step).ok_or_else(missing)
    }

    /// Puts a fault of the DFIs down to the index.
    pub(crate) fn blame(&self, error: Error) -> Error {
        error.in_file(&self.path)
    }

    /// What the DFIs say of a field file's bytes. Fails where they do not decide those: see
    /// [`Layout::new`], and for values that a header of their own describes.
    pub fn layout(&self, step: u64, rank: usize) -> Result<Layout> {
        let averaged = self.slice(step)?.moment.averaged.is_some();
        let blame = |error| self.blame(error);
        if self.header().is_some_and(|header| header.store.is_some()) {
            return Err(blame(Error::unsupported("has no fixed layout")));
        }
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
        let file = open_without_waiting(path)?;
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
        if self.header().is_some() {
            return Ok(self.open_field(step, rank)?.moment);
        }
        let coordinates_name = self.fub_coordinates_name(step, rank);
        let expected = if coordinates_name.is_some_and(|name| path.ends_with(name)) {
            // Coordinates may be of a step that the index does not list.
            let mut expected = self.expected(Moment::new(step, 0.0), rank)?;
            expected.layout = expected.layout.of_coordinates();
            expected
        } else {
            self.expected(self.slice(step)?.moment, rank)?
        };
        expected.check(file).map_err(|error| error.in_file(path))
    }

    pub(crate) fn open_field(&self, step: u64, rank: usize) -> Result<FieldFile> {
        let expected = self.expected(self.slice(step)?.moment, rank)?;
        match self.header() {
            Some(header) => header.open(expected),
            None => expected.open(&self.field_path(step, rank)),
        }
    }

    fn expected(&self, listed: Moment, rank: usize) -> Result<Expected<'_>> {
        let blame = |error| self.blame(error);
        let cells = self.process.written_box(rank).map_err(blame)?;
        let layout = Layout::of_any_format(self.index.info(), cells, listed.averaged.is_some());
        Ok(Expected {
            layout: layout.map_err(blame)?,
            index: &self.index,
            listed,
        })
    }

    /// The path of a non-uniform grid's coordinate file. A single file has none.
    pub fn coordinate_path(&self) -> Option<PathBuf> {
        let file = self.process.coordinate_file()?;
        let is_on_disk = self.header().is_none();
        is_on_disk.then(|| named_in(folder_of(&self.path), file.name()))
    }

    /// The positions of the nodes along each axis: one more than the cells.
    pub fn node_coordinates(&self) -> Result<[Vec<f64>; 3]> {
        if let Some(Geometry::Centres(centres)) = self.header().map(|header| &header.geometry) {
            let guide_cells = self.index.info().guide_cells;
            return Ok(single::nodes_between(centres, guide_cells));
        }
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

    /// The positions of the cells' centres along each axis: half way between the nodes, unless a
    /// single file lists its own.
    pub fn cell_centres(&self) -> Result<[Vec<f64>; 3]> {
        if let Some(Geometry::Centres(centres)) = self.header().map(|header| &header.geometry) {
            let guide_cells = self.index.info().guide_cells as usize;
            let inner = |all: &Vec<f64>| {
                let end = all.len().saturating_sub(guide_cells);
                all.get(guide_cells..end).unwrap_or_default().to_vec()
            };
            return Ok(centres.each_ref().map(inner));
        }
        let between = |nodes: Vec<f64>| {
            let pairs = nodes.windows(2);
            pairs.map(|two| two[0].midpoint(two[1])).collect()
        };
        Ok(self.node_coordinates()?.map(between))
    }
}

/// The proc DFI that goes with `index`.
fn process_of(index: &Index, mut document: Document) -> Result<Process> {
    if index.info().naming == FileNaming::Custom {
        Process::mend_upacs(&mut document)?;
    }
    Process::from_document(document)
}
