//! What is made of a field's values, whichever step and box they are of.

use std::array::from_fn;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use dfi::{ArrayShape, CellBox, DataType, Dataset, Header, Overlap};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::cast::Encoding;
use super::regrid::{Positions, uneven_nodes};
use super::sampling::Sampling;
use crate::sys::{Stamp, paths};

/// What all the files of one output field have in common.
pub struct Series {
    pub dataset: Arc<Dataset>,
    pub form: Form,
    /// Those of the source's components that the output has.
    pub taken: Range<usize>,
    source_digest: OnceLock<u64>,
    /// Read when a non-uniform grid is first regridded.
    uneven_nodes: OnceLock<Option<[Vec<f64>; 3]>>,
}

/// Which values are written, and how.
///
/// Its `Debug` text goes into the digests that manifests store. A change makes frm compute finished
/// files again.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Form {
    pub sampling: Sampling,
    pub guide_cells: u32,
    /// Whether the values are means at the corners of the cells.
    pub at_nodes: bool,
    pub data_type: DataType,
    pub shape: ArrayShape,
    pub encoding: Encoding,
}

impl Series {
    pub fn new(dataset: Arc<Dataset>, form: Form) -> Self {
        Self {
            taken: 0..dataset.index().info().components,
            dataset,
            form,
            source_digest: OnceLock::new(),
            uneven_nodes: OnceLock::new(),
        }
    }

    /// The same values, of some of the source's components only.
    pub fn of_components(&self, taken: Range<usize>) -> Self {
        Self {
            taken,
            ..Self::new(self.dataset.clone(), self.form)
        }
    }

    pub fn components(&self) -> usize {
        self.taken.len()
    }

    /// The source's numbers for some of the output's components.
    pub(super) fn source_components(&self, components: &Range<usize>) -> Range<usize> {
        self.taken.start + components.start..self.taken.start + components.end
    }

    /// How many components lie side by side in the output.
    pub(super) fn components_at_once(&self) -> usize {
        match self.form.shape {
            ArrayShape::Nijk => self.components(),
            ArrayShape::Ijkn => 1,
        }
    }

    /// Whether the components of a cell lie side by side in the source's files.
    pub(super) fn has_interleaved_source(&self) -> bool {
        let own = self.dataset.header().map(|header| header.shape);
        own.unwrap_or(self.dataset.index().info().shape) == ArrayShape::Nijk
    }

    /// The components of each stretch of the output that has every point once.
    pub(super) fn layers(&self) -> Vec<Range<usize>> {
        let width = self.components_at_once();
        let firsts = (0..self.components()).step_by(width);
        firsts.map(|first| first..first + width).collect()
    }

    /// The data type in which cells are read: that of the source's files. But new cells that go
    /// into doubles are not rounded to singles on the way.
    pub(super) fn source_type(&self) -> DataType {
        let stored = self.dataset.index().info().data_type;
        let has_means = self.form.sampling.is_regridded() && stored.is_float();
        match self.form.data_type {
            DataType::Float64 if has_means => DataType::Float64,
            _ => stored,
        }
    }

    /// Where the old and new nodes lie, if the output has cells of its own.
    pub(super) fn positions(&self) -> Result<Option<[Positions<'_>; 3]>> {
        let Some(axes) = self.form.sampling.axes else {
            return Ok(None);
        };
        let nodes = match self.uneven_nodes.get() {
            Some(nodes) => nodes,
            None => {
                let nodes = uneven_nodes(&self.dataset)?;
                self.uneven_nodes.get_or_init(|| nodes)
            }
        };
        Ok(Some(from_fn(|axis| Positions {
            axis: axes[axis],
            nodes: nodes.as_ref().map(|nodes| &nodes[axis][..]),
        })))
    }

    /// The cells or nodes of a box that get a value. Node `n` lies between the cells `n - 1` and
    /// `n`.
    pub(super) fn points(&self, cells: CellBox) -> Result<CellBox> {
        if self.form.at_nodes {
            let tail = cells.tail().map(|index| index + 1);
            return Ok(CellBox::new(cells.head(), tail)?);
        }
        Ok(cells.widened(self.form.guide_cells))
    }

    /// The output cells that are read for a box, apart from guide cells.
    pub(super) fn cells_read(&self, cells: CellBox) -> CellBox {
        let with_neighbours = cells.widened(self.form.at_nodes.into());
        with_neighbours
            .intersection(self.form.sampling.grid().whole())
            .unwrap_or(cells)
    }

    /// The output cells that give some points their values. A node has up to eight.
    pub(super) fn cells_under(&self, points: CellBox) -> Result<CellBox> {
        if !self.form.at_nodes {
            return Ok(points);
        }
        let last = self.form.sampling.grid().size();
        let head = points.head().map(|n| (n - 1).max(1));
        let tail = from_fn(|axis| points.tail()[axis].min(last[axis]));
        Ok(CellBox::new(head, tail)?)
    }

    /// The source ranks that own the cells under some points, ascending.
    pub(super) fn sources_of(&self, points: CellBox) -> Result<Vec<Overlap>> {
        let sampling = self.form.sampling;
        let read = sampling.to_source(self.cells_under(points)?)?;
        Ok(sampling.planner(&self.dataset)?.overlaps(read))
    }

    /// The ranks whose files are read for a box, ascending.
    pub fn source_ranks(&self, cells: CellBox) -> Result<Vec<usize>> {
        let overlaps = self.sources_of(self.points(cells)?)?;
        Ok(overlaps.iter().map(|overlap| overlap.rank).collect())
    }

    /// The size of a box's values; a guess for text.
    pub fn bytes(&self, cells: CellBox) -> Result<u64> {
        let point_bytes = self.components() as u64 * self.form.encoding.bytes(self.form.data_type);
        Ok(self.points(cells)?.cells().saturating_mul(point_bytes))
    }

    /// A digest of where the dataset's field files are, and how they are to be read.
    pub fn source_digest(&self) -> u64 {
        *self.source_digest.get_or_init(|| {
            let folder = paths::real(self.dataset.directory());
            let mut description = format!("{folder:?} {:?}", self.dataset.index().info());
            description.extend(self.dataset.header().map(state_of));
            let seed = xxh3_64(description.as_bytes());
            xxh3_64_with_seed(self.dataset.process().text().as_bytes(), seed)
        })
    }
}

/// Changes with the files that a header names, since a plan's sources have only the header.
fn state_of(header: &Header) -> String {
    let stamp = |path: &PathBuf| path.metadata().ok().map(|entry| Stamp::from(&entry));
    let stamps: Vec<_> = header.data_files.iter().map(stamp).collect();
    format!(" {:?} {stamps:?}", header.path.file_name())
}
