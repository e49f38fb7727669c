//! The index DFI.

mod divergence;
mod edit;
mod file_info;
mod format;
mod naming;
mod padded;
mod pattern;
mod remains;
mod slice;
mod symbols;
mod unit;

use std::collections::BTreeMap;
use std::path::Path;

pub use file_info::FileInfo;
pub use format::{FileFormat, FileNaming};
pub(crate) use naming::{STEP_DIGITS, step_spelt};
pub use slice::{Moment, Slice};
pub use symbols::UnitSymbols;
pub use unit::Unit;

use crate::text::{Document, Entry};
use crate::{Dialect, Result, related};
use pattern::Patterns;

/// An index DFI: one field, its files and its steps.
///
/// It is a typed view of a [`Document`], so entries that it does not know survive every edit. An
/// edit that fails leaves the index as it was.
#[derive(Debug, Clone)]
pub struct Index {
    document: Document,
    info: FileInfo,
    process_file: String,
    units: Vec<Unit>,
    slices: BTreeMap<u64, Slice>,
    listed_steps: Vec<u64>,
    patterns: Patterns,
}

impl Index {
    /// An index without steps, whose proc DFI is `process_file`.
    pub fn new(info: &FileInfo, process_file: &str) -> Result<Self> {
        info.check_fits_dialect()?;
        let mut document = Document::default();
        let node = document.open_top("FileInfo")?;
        info.write(&mut document, node, None)?;
        let node = document.open_top("FilePath")?;
        document.set(node, "Process", &process_file.into())?;
        if info.dialect == Dialect::Cdm {
            let node = document.open_top("VisIt")?;
            document.set(node, "PlotGuideCell", &"off".into())?;
            document.set(node, "ResultFormat", &"FBinary".into())?;
        }
        document.open_top("UnitList")?;
        document.open_top("TimeSlice")?;
        Self::from_document(document)
    }

    /// Reads an index file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_document(Document::read(path)?)
    }

    /// Takes a parsed file.
    pub fn from_document(document: Document) -> Result<Self> {
        let root = document.root();
        related::refuse(root)?;
        if describes_decomposition(root) {
            return Err(root.error(
                "has no FileInfo: it describes a decomposition, and an index DFI is needed here",
            ));
        }
        let info = FileInfo::parse(root.require("FileInfo")?)?;
        let process_leaf = root.require("FilePath")?.require("Process")?;
        let process_file = process_leaf.string()?.to_owned();
        let mut units = Vec::new();
        if let Some(list) = root.get("UnitList") {
            for node in list.children().filter(Entry::is_node) {
                units.push(Unit::parse(node)?);
            }
        }
        let mut listed_steps = Vec::new();
        let mut slices = Vec::new();
        for node in root.require("TimeSlice")?.all("Slice") {
            let slice = Slice::parse(node)?;
            listed_steps.push(slice.moment.step);
            slices.push((slice.moment.step, slice));
        }
        let patterns = Patterns::parse(root, &info)?;
        Ok(Self {
            document,
            info,
            process_file,
            units,
            slices: BTreeMap::from_iter(slices),
            listed_steps,
            patterns,
        })
    }

    /// The whole file, for entries that have no getter.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// What the field files are called and what they hold.
    pub fn info(&self) -> &FileInfo {
        &self.info
    }

    /// The proc DFI, as the index names it.
    pub fn process_file(&self) -> &str {
        &self.process_file
    }

    /// The units, in the file's order.
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The unit of a quantity, in any letter case.
    pub fn unit(&self, name: &str) -> Option<&Unit> {
        let is_wanted = |unit: &&Unit| unit.name.eq_ignore_ascii_case(name);
        self.units.iter().find(is_wanted)
    }

    /// The slices by ascending step. Of a step that is listed twice the later slice counts, as its
    /// files do.
    pub fn slices(&self) -> impl DoubleEndedIterator<Item = &Slice> + ExactSizeIterator {
        self.slices.values()
    }

    /// The steps, ascending.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator {
        self.slices.keys().copied()
    }

    /// The step of each slice in the file's order, with any repeats. Under [`FileNaming::Rank`], a
    /// step's last place here is its record in the field files.
    pub fn listed_steps(&self) -> &[u64] {
        &self.listed_steps
    }

    /// The slice of a step.
    pub fn slice(&self, step: u64) -> Option<&Slice> {
        self.slices.get(&step)
    }

    /// The text of the file.
    pub fn to_text(&self) -> String {
        self.document.to_text()
    }

    /// Fails at the first `nan` or `inf`, with which the original libraries cannot open an index.
    pub fn check_finite(&self) -> Result<()> {
        if let Some(leaf) = divergence::non_finite_leaves(self.document.root()).first() {
            let library = self.info.dialect;
            let cause = format!("is not a finite number, so {library} cannot open the index");
            return Err(leaf.error(cause));
        }
        Ok(())
    }

    /// The field file of the rank whose `ID` is `rank`, in a run of `ranks`, as a path below
    /// `DirectoryPath`.
    pub fn field_name(&self, step: u64, rank: usize, ranks: usize) -> String {
        if let Some(pattern) = &self.patterns.field {
            return pattern.fill(step, rank);
        }
        let extension = self.info.format.extension();
        naming::file_name(&self.info, extension, step, rank, ranks)
    }

    /// The file of coordinates that goes with a fub file. Other formats have none that their reader
    /// opens.
    pub fn fub_coordinates_name(&self, step: u64, rank: usize, ranks: usize) -> Option<String> {
        if self.info.format != FileFormat::Fub {
            return None;
        }
        match &self.patterns.coordinates {
            Some(pattern) => Some(pattern.fill(step, rank)),
            None => Some(naming::file_name(&self.info, "xyz", step, rank, ranks)),
        }
    }
}

/// Whether the file under `root` is a proc DFI, which can have an index's ending.
pub(crate) fn describes_decomposition(root: Entry<'_>) -> bool {
    root.get("FileInfo").is_none() && root.get("Domain").is_some()
}
