//! The proc DFI.

mod blocks;
mod coordinates;
mod ranks;

use std::array::from_fn;
use std::path::Path;
use std::sync::Arc;

use blocks::Blocks;
pub use coordinates::CoordinateFile;

use crate::index::top_node;
use crate::text::{Document, Entry, Value};
use crate::{CellBox, Decomposition, Dialect, Division, Error, Grid, Result, related};

/// The keys that CDMlib adds to each rank.
const RANK_FLAGS: [&str; 2] = ["CellID", "BCflagID"];

/// A proc DFI: the grid, its place in space, and each rank's box. Clones share their data.
///
/// Ranks count from 0 in the order of their IDs, which may start elsewhere. Where blocks of nodes share a plane, it
/// belongs to the upper one.
#[derive(Debug, Clone)]
pub struct Process {
    /// Kept in place of the tree, which is twice as large and seldom needed again.
    text: Arc<String>,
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
        let domain = top_node(&mut document, "Domain")?;
        document.set(domain, "GlobalOrigin", &origin.into())?;
        document.set(domain, "GlobalRegion", &region.into())?;
        let flags = RANK_FLAGS
            .into_iter()
            .filter(|_| dialect == Dialect::Cdm)
            .map(|key| (key, Value::from(0)));
        Self::with_ranks(document, decomposition, &flags.collect::<Vec<_>>())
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
        from_fn(|axis| self.region[axis] / self.decomposition().grid().size()[axis] as f64)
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
    /// Unknown entries are kept. So is an entry of the ranks, such as `CellID`, that all the old ranks agree on.
    pub fn redivided(&self, decomposition: &Decomposition) -> Result<Self> {
        let document = Document::parse(self.text.as_bytes())?;
        let list = document.root().require("Process")?;
        let mut shared = Vec::new();
        for leaf in list
            .require("Rank")?
            .children()
            .filter(|leaf| !leaf.is_array())
        {
            let is_one_of = |keys: &[&str]| keys.iter().any(|key| leaf.is_named(key));
            let value = leaf.value();
            if is_one_of(&[
                "ID",
                "HostName",
                "VoxelSize",
                "HeadIndex",
                "TailIndex",
                "RankPosition",
            ]) {
                continue;
            } else if list
                .all("Rank")
                .all(|rank| rank.get(leaf.label()).and_then(|same| same.value()) == value)
            {
                shared.extend(value.map(|value| (leaf.label().to_owned(), value)));
            } else if is_one_of(&RANK_FLAGS) {
                shared.push((leaf.label().to_owned(), 0.into()));
            }
        }
        Self::with_ranks(document, decomposition, &shared)
    }

    /// The same, with the coordinate file under another name.
    pub fn with_coordinate_file(&self, name: &str) -> Result<Self> {
        if self
            .coordinate_file()
            .ok_or_else(|| Error::invalid("a uniform grid has no coordinate file"))?
            .name
            == name
        {
            return Ok(self.clone());
        }
        let mut document = Document::parse(self.text.as_bytes())?;
        let domain = top_node(&mut document, "Domain")?;
        document.set(domain, "CoordinateFile", &name.into())?;
        Self::from_document(document)
    }

    fn with_ranks(
        mut document: Document,
        decomposition: &Decomposition,
        more: &[(impl AsRef<str>, Value)],
    ) -> Result<Self> {
        let domain = top_node(&mut document, "Domain")?;
        document.set(domain, "GlobalVoxel", &decomposition.grid().size().into())?;
        document.set(
            domain,
            "GlobalDivision",
            &decomposition.division().parts().into(),
        )?;
        // The list of ranks says which subdomains are active.
        document.set(domain, "ActiveSubdomainFile", &"".into())?;
        let mpi = top_node(&mut document, "MPI")?;
        document.set(mpi, "NumberOfRank", &(decomposition.ranks() as i64).into())?;
        document.set(mpi, "NumberOfGroup", &1.into())?;
        let list = top_node(&mut document, "Process")?;
        document.retain(list, |entry| !entry.is_named("Rank"))?;
        for (id, cells) in (0i64..).zip(decomposition.boxes()) {
            let rank = document.open(list, "Rank[@]")?;
            document.set(rank, "ID", &id.into())?;
            document.set(rank, "HostName", &"".into())?;
            document.set(rank, "VoxelSize", &cells.size().map(|n| n as i64).into())?;
            document.set(rank, "HeadIndex", &cells.head().into())?;
            document.set(rank, "TailIndex", &cells.tail().into())?;
            more.iter()
                .try_for_each(|(key, value)| document.set(rank, key.as_ref(), value))?;
        }
        Self::from_document(document)
    }
}

impl Grid {
    /// The grid that a leaf such as `GlobalVoxel` gives. An error points at the leaf.
    pub fn from_entry(leaf: Entry<'_>) -> Result<Self> {
        Self::new(leaf.integers()?).map_err(|error| leaf.blame(&error))
    }
}

impl Division {
    /// The division that a leaf such as `GlobalDivision` gives. An error points at the leaf.
    pub fn from_entry(leaf: Entry<'_>) -> Result<Self> {
        Self::new(leaf.integers()?).map_err(|error| leaf.blame(&error))
    }
}
