//! The proc DFI.

mod blocks;
mod coordinates;
mod placement;
mod ranks;
mod upacs;
mod write;

use std::array::from_fn;
use std::path::Path;
use std::sync::Arc;

use blocks::Blocks;
pub use coordinates::CoordinateFile;

use crate::text::Document;
use crate::{CellBox, Decomposition, Dialect, Division, Error, Grid, Result, related};

/// A proc DFI: the grid, its place in space, and each rank's box. Clones share their data.
///
/// Ranks count from 0 in the order of their IDs, which may start elsewhere. Where blocks of nodes
/// share a plane, it belongs to the upper one.
#[derive(Debug, Clone)]
pub struct Process {
    /// Kept in place of the tree, which is twice as large and seldom needed again.
    text: Arc<String>,
    /// For the errors of edits.
    path: Option<Arc<Path>>,
    blocks: Arc<Blocks>,
    origin: [f64; 3],
    region: [f64; 3],
    coordinate_file: Option<CoordinateFile>,
}

impl Process {
    /// A uniform grid that starts at the corner `origin` and has the lengths `region`.
    pub fn new(
        dialect: Dialect,
        decomposition: &Decomposition,
        origin: [f64; 3],
        region: [f64; 3],
    ) -> Result<Self> {
        let mut document = Document::default();
        let domain = document.open_top("Domain")?;
        document.set(domain, "GlobalOrigin", &origin.into())?;
        document.set(domain, "GlobalRegion", &region.into())?;
        write::set_ranks(
            &mut document,
            decomposition,
            &write::default_leaves(dialect),
        )?;
        Self::from_document(document)
    }

    /// Reads a proc DFI.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_document(Document::read(path)?)
    }

    /// Takes a parsed file.
    pub fn from_document(document: Document) -> Result<Self> {
        let root = document.root();
        related::refuse(root)?;
        let domain = root.require("Domain")?;
        let grid = Grid::from_entry(domain.require("GlobalVoxel")?)?;
        let division = Division::from_entry(domain.require("GlobalDivision")?)?;
        Ok(Self {
            blocks: Arc::new(Blocks::parse(root, grid, division)?),
            origin: domain.require("GlobalOrigin")?.numbers()?,
            region: domain.require("GlobalRegion")?.numbers()?,
            coordinate_file: CoordinateFile::parse(domain)?,
            path: document.path().map(Arc::from),
            text: Arc::new(document.into_text()),
        })
    }

    /// The grid and each rank's box.
    pub fn decomposition(&self) -> &Decomposition {
        &self.blocks.decomposition
    }

    /// The number in the names of a rank's files.
    pub(crate) fn id_of(&self, rank: usize) -> usize {
        self.blocks.ids.get(rank).copied().unwrap_or(rank)
    }

    /// The box that a rank's files hold: its own, and any planes that it shares.
    pub(crate) fn written_box(&self, rank: usize) -> Result<CellBox> {
        self.blocks.written_box(rank)
    }

    /// `GlobalOrigin`: the corner of the first cell.
    pub fn origin(&self) -> [f64; 3] {
        self.origin
    }

    /// `GlobalRegion`: the length of each side.
    pub fn region(&self) -> [f64; 3] {
        self.region
    }

    /// The size of a cell; the mean size on a non-uniform grid.
    pub fn pitch(&self) -> [f64; 3] {
        let cells = self.decomposition().grid().size();
        from_fn(|axis| self.region[axis] / cells[axis] as f64)
    }

    /// The file that lists the nodes of a non-uniform grid.
    pub fn coordinate_file(&self) -> Option<&CoordinateFile> {
        self.coordinate_file.as_ref()
    }

    /// The text of the file. Parse it for entries that have no getter, such as `HostName`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The same region under another decomposition, of this grid or a finer one.
    ///
    /// Unknown entries are kept. So is an entry of the ranks, such as `CellID`, that all the old
    /// ranks agree on.
    pub fn redivided(&self, decomposition: &Decomposition) -> Result<Self> {
        let mut document = Document::reparse(&self.text, self.path.as_deref())?;
        let shared = write::shared_leaves(document.root().require("Process")?)?;
        write::set_ranks(&mut document, decomposition, &shared)?;
        Self::from_document(document)
    }

    /// The same, with nodes that the text file `name` lists.
    pub fn non_uniform(&self, name: &str) -> Result<Self> {
        let mut document = Document::reparse(&self.text, self.path.as_deref())?;
        let domain = document.open_top("Domain")?;
        document.set(domain, "CoordinateFile", &name.into())?;
        document.set(domain, "CoordinateFileType", &"ascii".into())?;
        document.set(domain, "CoordinateFilePrecision", &"Float64".into())?;
        document.set(domain, "CoordinateFileEndian", &"little".into())?;
        Self::from_document(document)
    }

    /// The same, with the coordinate file under another name.
    pub fn with_coordinate_file(&self, name: &str) -> Result<Self> {
        let Some(file) = self.coordinate_file() else {
            return Err(Error::invalid("a uniform grid has no coordinate file"));
        };
        if file.name() == name {
            return Ok(self.clone());
        }
        let mut document = Document::reparse(&self.text, self.path.as_deref())?;
        let domain = document.open_top("Domain")?;
        document.set(domain, "CoordinateFile", &name.into())?;
        Self::from_document(document)
    }
}
