//! Reading a plane into a picture, rank by rank and in pieces, so that its size does not matter.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use dfi::{ArrayShape, CellBox, DataType, Dataset, Endian, Overlap, Planner};

use super::plane::Plane;
use super::quantity::Quantity;
use super::ruler::Ruler;
use super::spacing::Spacing;
use super::tally::Tally;
use crate::feedback::{Amount, Progress};
use crate::report::figure::{RankBox, Shape};
use crate::source::Access;
use crate::sys::{Sink, lock};
use crate::values::{Encoding, Form, Sampling, Series, ValueStream};

const VALUE_BYTES: usize = size_of::<f64>();
/// So many cells are added to the tally at a time.
const CELLS_AT_ONCE: usize = 16 << 10;

/// What is drawn of a dataset, whichever the step.
pub struct Cut {
    pub dataset: Arc<Dataset>,
    pub quantity: Quantity,
    pub plane: Plane,
    pub spacings: [Spacing; 3],
    cells: CellBox,
    /// The ranks that the plane meets.
    parts: Vec<Overlap>,
}

/// Takes the values of one rank's part of the plane.
struct PartSink<'a> {
    cut: &'a Cut,
    cells: CellBox,
    rulers: &'a [Ruler<'a>; 2],
    tally: &'a Mutex<Tally>,
    progress: &'a dyn Progress,
}

impl Cut {
    pub fn new(
        dataset: Arc<Dataset>,
        quantity: Quantity,
        plane: Plane,
        spacings: [Spacing; 3],
    ) -> Result<Self> {
        let ranks = dataset.process().decomposition();
        let cells = plane.cells(ranks.grid())?;
        let parts = Planner::same_grid(ranks).overlaps(cells);
        Ok(Self {
            dataset,
            quantity,
            plane,
            spacings,
            cells,
            parts,
        })
    }

    pub fn shape(&self) -> Shape {
        Shape::new(self.plane.axes().map(|axis| self.spacings[axis].length()))
    }

    fn owned_cells(&self) -> u64 {
        self.parts.iter().map(|part| part.cells.cells()).sum()
    }

    pub fn hole_cells(&self) -> u64 {
        self.cells.cells() - self.owned_cells()
    }

    fn rulers(&self, size: [usize; 2]) -> [Ruler<'_>; 2] {
        [0, 1].map(|side| Ruler::new(&self.spacings[self.plane.axes()[side]], size[side]))
    }

    /// Where the ranks lie in a picture of this size.
    pub fn rank_boxes(&self, size: [usize; 2]) -> Vec<RankBox> {
        let rulers = self.rulers(size);
        let rank_box = |part: &Overlap| {
            let head = self.plane.place_of(part.cells.head());
            let tail = self.plane.place_of(part.cells.tail());
            let [across, upwards] = [0, 1].map(|n| rulers[n].pixels_showing(head[n]..tail[n] + 1));
            RankBox {
                rank: part.rank,
                low: [across.start, upwards.start],
                high: [across.end, upwards.end],
            }
        };
        self.parts.iter().map(rank_box).collect()
    }

    /// Opens each file that the plane meets once, and no other.
    pub fn read(&self, step: u64, size: [usize; 2], access: Access<'_>) -> Result<Tally> {
        let series = self.series();
        let rulers = self.rulers(size);
        let tally = Mutex::new(Tally::new(size));
        let bytes = Amount::Bytes(self.owned_cells() * self.source_bytes_of_a_cell());
        let phase = access
            .messages
            .begin(&format!("reading step {step}"), bytes);
        access.threads.try_map(self.parts.len(), |n| {
            let cells = self.parts[n].cells;
            let sink = PartSink {
                cut: self,
                cells,
                rulers: &rulers,
                tally: &tally,
                progress: &*phase,
            };
            let stream = ValueStream::new(&series, step, cells, access.threads)?;
            stream.write(&sink, 0, false).map(drop)
        })?;
        let mut tally = tally.into_inner().unwrap_or_else(PoisonError::into_inner);
        tally.show_spikes(&rulers);
        Ok(tally)
    }

    fn source_bytes_of_a_cell(&self) -> u64 {
        let value_bytes = self.dataset.index().info().data_type.bytes();
        (self.quantity.components.len() * value_bytes) as u64
    }

    /// The quantity's components as doubles, side by side.
    fn series(&self) -> Series {
        let form = Form {
            sampling: Sampling::whole(self.dataset.process().decomposition().grid(), false),
            guide_cells: 0,
            at_nodes: false,
            data_type: DataType::Float64,
            shape: ArrayShape::Nijk,
            encoding: Encoding::Binary(Endian::Little),
        };
        Series::new(self.dataset.clone(), form).of_components(self.quantity.components.clone())
    }
}

impl Sink for PartSink<'_> {
    fn put(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let Cut {
            plane, quantity, ..
        } = self.cut;
        let width = quantity.components.len();
        let [left, bottom] = plane.place_of(self.cells.head());
        let row_length = self.cells.size()[plane.axes()[0]];
        let mut before = offset as usize / (width * VALUE_BYTES);
        for numbers in bytes
            .as_chunks::<VALUE_BYTES>()
            .0
            .chunks(CELLS_AT_ONCE * width)
        {
            let values: Vec<_> = numbers.chunks_exact(width).map(value_of).collect();
            let mut rest = values.as_slice();
            let mut tally = lock(self.tally);
            while !rest.is_empty() {
                let column = before % row_length;
                let (row, after) = rest.split_at(rest.len().min(row_length - column));
                tally.add(
                    [left + column, bottom + before / row_length],
                    row,
                    self.rulers,
                );
                before += row.len();
                rest = after;
            }
            self.progress
                .advance(values.len() as u64 * self.cut.source_bytes_of_a_cell());
        }
        Ok(())
    }

    fn may_go_on(&self) -> Result<()> {
        Ok(())
    }
}

/// The one component of a cell, or the magnitude of several.
fn value_of(cell: &[[u8; VALUE_BYTES]]) -> f64 {
    if let [only] = cell {
        return f64::from_le_bytes(*only);
    }
    let components = cell.iter().map(|&bytes| f64::from_le_bytes(bytes));
    let squares: f64 = components.clone().map(|value| value * value).sum();
    if squares.is_normal() || squares.is_nan() {
        squares.sqrt()
    } else {
        // The squares may have overflowed or vanished. This is slower, and safe from both.
        components
            .filter(|&value| value != 0.0)
            .fold(0.0, f64::hypot)
    }
}
