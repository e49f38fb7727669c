//! Cutting a box where its source files begin, so that each file is opened once.
//!
//! A *tile* is a part of the box whose files are open together. It is as long in i as it can be,
//! since that makes the writes long.

use anyhow::Result;
use dfi::{CellBox, Overlap};

use super::series::Series;

/// Enough for a row of boxes across the largest runs, with their neighbours for node values.
const MOST_FILES: usize = 256;
/// A tile of fewer source values is not worth cutting.
const FEW_VALUES: u64 = 128 << 10;
/// Nor is one whose planes would then be written in less than about half of this.
const LONG_WRITE_BYTES: u64 = 256 << 10;

/// In which order the values of a box can be written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Each value has a known place.
    Any,
    /// Numbers in text have no fixed width, so each tile must follow on from the one before.
    OfTheArray,
}

/// Cuts boxes of one series' points into tiles.
pub struct Tiler<'a> {
    series: &'a Series,
    order: Order,
    most_files: usize,
}

/// A plane that divides a box. `first` is the first index beyond it.
#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    first: i64,
}

impl<'a> Tiler<'a> {
    /// Only a tile of one point has more than `most_files` files.
    pub fn new(series: &'a Series, order: Order, most_files: usize) -> Self {
        Self {
            series,
            order,
            most_files: most_files.min(MOST_FILES),
        }
    }

    /// The tiles of `points`, in the order of their first points.
    pub fn tiles(&self, points: CellBox) -> Result<Vec<CellBox>> {
        let mut tiles = Vec::new();
        let mut uncut = vec![points];
        while let Some(part) = uncut.pop() {
            match self.cut_of(part)? {
                Some(cut) => uncut.extend(cut.halves(part)?.into_iter().rev()),
                None => tiles.push(part),
            }
        }
        Ok(tiles)
    }

    fn cut_of(&self, points: CellBox) -> Result<Option<Cut>> {
        let sources = self.series.sources_of(points)?;
        let has_too_many = sources.len() > self.most_files;
        let between_sources = |axis| self.middle_boundary(points, axis, &sources);
        if self.order == Order::OfTheArray {
            let slowest_axis = (0..3).rfind(|&axis| points.size()[axis] > 1);
            let cut = |axis| between_sources(axis).unwrap_or(Cut::halving(points, axis));
            return Ok(slowest_axis.filter(|_| has_too_many).map(cut));
        }
        let cells_read: u64 = sources.iter().map(|source| source.cells.cells()).sum();
        let is_large = cells_read.saturating_mul(self.series.components() as u64) > FEW_VALUES;
        let axes: &[usize] = match (has_too_many, is_large) {
            (true, _) => &[2, 1, 0],
            (false, true) if self.plane_bytes(points) >= LONG_WRITE_BYTES => &[2, 1],
            (false, true) => &[2],
            (false, false) => &[],
        };
        Ok(axes.iter().copied().find_map(between_sources))
    }

    fn plane_bytes(&self, points: CellBox) -> u64 {
        let [ni, nj, _] = points.size();
        let point_bytes = self.series.components_at_once() * self.series.form.data_type.bytes();
        (ni as u64 * nj as u64).saturating_mul(point_bytes as u64)
    }

    /// Of the places along an axis at which one source follows another, the middle one.
    fn middle_boundary(&self, points: CellBox, axis: usize, sources: &[Overlap]) -> Option<Cut> {
        let sampling = self.series.form.sampling;
        let heads = sources.iter().map(|source| source.cells.head()[axis]);
        let earliest = heads.clone().min()?;
        let inside = points.head()[axis] + 1..=points.tail()[axis];
        let mut firsts: Vec<_> = heads
            .filter(|&head| head > earliest)
            .map(|head| sampling.first_output_from(axis, head))
            .filter(|first| inside.contains(first))
            .collect();
        firsts.sort_unstable();
        firsts.dedup();
        let &first = firsts.get(firsts.len() / 2)?;
        Some(Cut { axis, first })
    }
}

impl Cut {
    fn halving(points: CellBox, axis: usize) -> Self {
        let first = points.head()[axis] + points.size()[axis] as i64 / 2;
        Self { axis, first }
    }

    fn halves(self, points: CellBox) -> Result<[CellBox; 2]> {
        let mut lower_tail = points.tail();
        lower_tail[self.axis] = self.first - 1;
        let mut upper_head = points.head();
        upper_head[self.axis] = self.first;
        Ok([
            CellBox::new(points.head(), lower_tail)?,
            CellBox::new(upper_head, points.tail())?,
        ])
    }
}
