//! The one plan: plain data that says, for each rank, which names come from where.
//!
//! Ranks refer to files by number, so a file that a thousand ranks need is described once.

use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, Dataset, Grid, Process};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::manifest::{Provenance, Receipt};
use crate::sys::paths;

pub type FileId = usize;
pub type SourceId = usize;

/// Files of a plan, counted once for each rank that gets them. This keeps a plan within a few GiB of memory.
pub const MOST_FILES: usize = 50_000_000;

/// Refuses a plan before it is built, or as it grows.
pub fn check_file_count(files: usize) -> Result<()> {
    anyhow::ensure!(
        files <= MOST_FILES,
        "the plan would have more than {MOST_FILES} files\n  choose fewer steps with -s"
    );
    Ok(())
}

pub struct Plan {
    pub root: PathBuf,
    pub arrangement: Arrangement,
    pub mode: Mode,
    pub units: Vec<Unit>,
    /// Whether the last unit lists the files of the others, and so is written after all of them.
    pub has_closing_unit: bool,
    pub files: Vec<File>,
    pub sources: Vec<Source>,
    /// In one folder: for a file's name, the names of those that it lists or is read with.
    pub needs: HashMap<String, Vec<String>>,
    /// Files that the job has already read. Like sources, they must not be overwritten.
    pub inputs: Vec<PathBuf>,
    /// The source's boxes and the target's grid, for the picture.
    pub geometry: Option<(Process, Grid)>,
    /// Whether `--mode recut` could do the same job.
    pub could_recut: bool,
    /// Whether the files may become the only copy of a job's results. No later plan replaces those unasked.
    pub holds_results: bool,
    pub moves: Option<Move>,
    pub leftover: Option<Leftover>,
    /// Left with the sources once all is written, to say that they are gathered.
    pub receipt: Option<Receipt>,
    /// Why the job fails although all of this plan is written.
    pub shortfall: Option<String>,
}

/// A file that a job makes from its staged inputs, and that the next job would prefer to new inputs.
#[derive(Clone, Copy)]
pub struct Leftover {
    pub name: &'static str,
    /// How the file starts, in any letter case, if the solver wrote it.
    pub beginning: &'static str,
}

/// What is removed once all is written.
pub struct Move {
    /// The sources of field files go if they really lie in here.
    pub real_folder: PathBuf,
    /// DFIs, and files that equal one that is moved.
    pub spent: Vec<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrangement {
    /// A folder for each unit. The plan says all that frm should have there.
    RankFolders,
    /// Every unit writes into the root, next to whatever earlier plans wrote.
    OneFolder,
}

/// How files that could be shared are placed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Copy,
    Dedup,
    Hardlink,
    Symlink,
}

/// How one file is placed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Copy,
    /// A hard link to one copy inside the output.
    Shared,
    Hardlink,
    Symlink,
    /// Already there with the right content, but not frm's to delete.
    Found,
}

/// The files of one rank, or of one piece of a conversion.
#[derive(Default)]
pub struct Unit {
    pub rank: usize,
    pub cells: Option<CellBox>,
    pub source_ranks: Vec<usize>,
    pub files: Vec<FileId>,
    pub reads: Vec<Read>,
}

/// What a rank's reader will ask of a staged index. `verify` works out the files from this alone.
#[derive(Clone)]
pub struct Read {
    pub index: FileId,
    pub cells: CellBox,
    pub refined: bool,
    /// `None` for all the index's steps.
    pub steps: Option<Box<[u64]>>,
}

pub struct File {
    /// The path from the unit's folder.
    pub name: String,
    pub role: Role,
    pub content: Content,
    /// The box that a field file holds.
    pub cells: Option<CellBox>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A field file, or any other result of a job.
    Field,
    /// Lists other files: written last and removed first.
    Index,
    /// A proc DFI, which is large, the same for all ranks, and never rewritten. Shared in every mode.
    Process,
    Input,
    /// An input that the solver is sure to write to. A copy of its own in every mode.
    Rewritten,
}

pub enum Content {
    Copy(SourceId),
    Text(Box<Text>),
    Made(Box<Made>),
}

pub struct Text {
    bytes: Box<dyn AsRef<[u8]> + Send + Sync>,
    pub digest: u64,
    /// The file that it was derived from.
    pub from: Arc<Path>,
}

impl Text {
    pub fn new(bytes: impl AsRef<[u8]> + Send + Sync + 'static, from: &Path) -> Box<Self> {
        Box::new(Self { digest: xxh3_64(bytes.as_ref()), bytes: Box::new(bytes), from: from.into() })
    }

    /// Shares the text, which can have a hundred megabytes.
    pub fn of_process(process: &Process, from: &Path) -> Box<Self> {
        struct Shared(Process);
        impl AsRef<[u8]> for Shared {
            fn as_ref(&self) -> &[u8] {
                self.0.text().as_bytes()
            }
        }
        Self::new(Shared(process.clone()), from)
    }

    pub fn bytes(&self) -> &[u8] {
        (*self.bytes).as_ref()
    }
}

/// Content that is computed while it is written.
pub struct Made {
    pub recipe: Box<dyn Recipe>,
    /// Covers everything that decides the bytes, apart from the content of `inputs`.
    pub digest: u64,
    pub inputs: Vec<SourceId>,
    pub bytes: u64,
    /// Numbers in text have no fixed width.
    pub is_estimate: bool,
    pub from: Arc<Path>,
}

pub trait Recipe: Send + Sync {
    fn write(&self, out: &mut dyn Write) -> Result<()>;

    /// How `verify --deep` can make the content again.
    fn provenance(&self) -> Provenance {
        Provenance::Converted
    }
}

pub struct Source {
    pub path: PathBuf,
    /// The size that a DFI implies.
    pub bytes: Option<u64>,
    pub origin: Origin,
}

/// Why a source is wanted.
pub enum Origin {
    /// A place such as `hecmw_ctrl.dat:12`.
    NamedBy(Arc<str>),
    /// It lies in a job's rank folder. A log grows for as long as the job runs.
    Output,
    /// The nodes of a non-uniform grid.
    Coordinates(Arc<Dataset>),
    Field {
        dataset: Arc<Dataset>,
        step: u64,
        rank: usize,
    },
}

impl Source {
    pub fn named_by(path: impl Into<PathBuf>, place: impl Into<Arc<str>>) -> Self {
        Self { path: path.into(), bytes: None, origin: Origin::NamedBy(place.into()) }
    }

    pub fn field(dataset: &Arc<Dataset>, step: u64, rank: usize) -> Self {
        Self::field_at(&dataset.field_path(step, rank), dataset, step, rank)
    }

    pub fn field_at(path: &Path, dataset: &Arc<Dataset>, step: u64, rank: usize) -> Self {
        let bytes = dataset.layout(step, rank).ok().map(|layout| layout.bytes());
        // A copy has no spare capacity, of which a million paths would have much.
        Self { path: path.into(), bytes, origin: Origin::Field { dataset: dataset.clone(), step, rank } }
    }
}

impl Plan {
    pub fn new(root: &Path, arrangement: Arrangement) -> Self {
        Self {
            root: root.to_owned(),
            arrangement,
            mode: Mode::Copy,
            units: Vec::new(),
            has_closing_unit: false,
            files: Vec::new(),
            sources: Vec::new(),
            needs: HashMap::new(),
            inputs: Vec::new(),
            geometry: None,
            could_recut: false,
            holds_results: false,
            moves: None,
            leftover: None,
            receipt: None,
            shortfall: None,
        }
    }

    pub fn add_source(&mut self, source: Source) -> SourceId {
        self.sources.push(source);
        self.sources.len() - 1
    }

    pub fn add(&mut self, name: impl Into<String>, role: Role, content: Content) -> FileId {
        self.files.push(File { name: name.into(), role, content, cells: None });
        self.files.len() - 1
    }

    pub fn add_field(&mut self, name: &str, cells: CellBox, content: Content) -> FileId {
        self.files.push(File { name: name.to_owned(), role: Role::Field, content, cells: Some(cells) });
        self.files.len() - 1
    }

    pub fn add_copy(&mut self, name: impl Into<String>, role: Role, source: Source) -> FileId {
        let content = Content::Copy(self.add_source(source));
        self.add(name, role, content)
    }

    pub fn close_with(&mut self, files: Vec<FileId>) {
        if !files.is_empty() {
            self.units.push(Unit { files, ..Unit::default() });
            self.has_closing_unit = true;
        }
    }

    /// The units that shards divide among themselves: all but the closing one.
    pub fn body(&self) -> Range<usize> {
        0..self.units.len() - usize::from(self.has_closing_unit)
    }

    pub fn closing(&self) -> Range<usize> {
        self.body().end..self.units.len()
    }

    /// A file of `unit`, as a path from the root.
    pub fn place(&self, unit: usize, name: &str) -> String {
        self.arrangement.place(unit, name)
    }

    /// The file that `file` comes from.
    pub fn source_path<'a>(&'a self, file: &'a File) -> &'a Path {
        match &file.content {
            Content::Copy(source) => &self.sources[*source].path,
            Content::Text(text) => &text.from,
            Content::Made(made) => &made.from,
        }
    }

    pub fn method(&self, file: &File) -> Method {
        match (file.role, self.mode, &file.content) {
            (Role::Rewritten, ..) => Method::Copy,
            (Role::Process, ..) | (_, Mode::Dedup, _) if self.arrangement == Arrangement::RankFolders => Method::Shared,
            (_, Mode::Hardlink, Content::Copy(_)) => Method::Hardlink,
            (Role::Field, _, Content::Copy(_)) if self.moves.is_some() => Method::Hardlink,
            (_, Mode::Symlink, Content::Copy(_)) => Method::Symlink,
            _ => Method::Copy,
        }
    }
}

impl File {
    pub fn copied_source(&self) -> Option<SourceId> {
        if let Content::Copy(source) = self.content { Some(source) } else { None }
    }

    pub fn has_estimated_size(&self) -> bool {
        matches!(&self.content, Content::Made(made) if made.is_estimate)
    }

    pub fn sources(&self) -> &[SourceId] {
        match &self.content {
            Content::Copy(source) => std::slice::from_ref(source),
            Content::Text(_) => &[],
            Content::Made(made) => &made.inputs,
        }
    }
}

impl Arrangement {
    /// The same number for units that write into the same folder.
    pub fn folder(self, unit: usize) -> usize {
        if self == Self::RankFolders { unit } else { 0 }
    }

    pub fn place(self, unit: usize, name: &str) -> String {
        match self {
            Self::RankFolders => format!("{}/{name}", paths::rank_folder(unit)),
            Self::OneFolder => name.to_owned(),
        }
    }
}

/// One of several runs of frm that share a plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Consecutive units, as launchers place ranks on nodes.
    pub fn of(&self, units: usize) -> Range<usize> {
        dfi::share(units, self.count, self.index)
    }
}
