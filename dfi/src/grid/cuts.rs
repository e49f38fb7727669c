//! Sorted cuts along each axis, which find the boxes at a place without comparing all pairs.
//!
//! The k cuts make slabs, each slab's own j cuts make rows, and a row holds its boxes sorted along
//! i. Nesting them keeps the table small when the boxes do not line up in a lattice.

use std::ops::Range;

use super::CellBox;
use crate::{Error, Result, limits};

/// Boxes that are cut by each other's faces multiply; this bounds the table for the worst layouts.
const MOST_FRAGMENTS: usize = 8 * limits::RANKS;

/// A stretch of one axis, and what lies in it: a range of the next level, or a rank.
#[derive(Debug, Clone)]
struct Band<T> {
    first: i64,
    last: i64,
    inside: T,
}

impl<T> Band<T> {
    /// The same stretch with other content.
    fn holding<U>(&self, inside: U) -> Band<U> {
        Band {
            first: self.first,
            last: self.last,
            inside,
        }
    }
}

/// The table of slabs, rows and runs. The bands within one band of the level above are sorted, and
/// do not overlap.
#[derive(Debug, Clone, Default)]
pub(super) struct Cuts {
    slabs: Vec<Band<Range<usize>>>,
    rows: Vec<Band<Range<usize>>>,
    runs: Vec<Band<u32>>,
}

impl Cuts {
    /// Fails if two boxes overlap.
    pub fn new(boxes: &[CellBox]) -> Result<Self> {
        let mut cuts = Self::default();
        let ranks = (0..boxes.len() as u32).collect();
        sweep(boxes, ranks, 2, |slab| cuts.add_slab(boxes, slab))?;
        Ok(cuts)
    }

    fn add_slab(&mut self, boxes: &[CellBox], slab: Band<&[u32]>) -> Result<()> {
        let first_row = self.rows.len();
        let ranks = slab.inside.to_vec();
        sweep(boxes, ranks, 1, |row| self.add_row(boxes, row))?;
        self.slabs.push(slab.holding(first_row..self.rows.len()));
        Ok(())
    }

    fn add_row(&mut self, boxes: &[CellBox], row: Band<&[u32]>) -> Result<()> {
        let first_run = self.runs.len();
        if first_run + row.inside.len() > MOST_FRAGMENTS {
            let cause = format!("the boxes cut each other into over {MOST_FRAGMENTS} pieces");
            return Err(Error::limit(cause));
        }
        self.runs.extend(row.inside.iter().map(|&rank| {
            let cells = boxes[rank as usize];
            Band {
                first: cells.head()[0],
                last: cells.tail()[0],
                inside: rank,
            }
        }));
        let runs = &mut self.runs[first_run..];
        runs.sort_unstable_by_key(|run| (run.first, run.inside));
        for pair in runs.windows(2) {
            if pair[1].first <= pair[0].last {
                return Err(overlap_error(boxes, pair[0].inside, pair[1].inside));
            }
        }
        self.rows.push(row.holding(first_run..self.runs.len()));
        Ok(())
    }

    /// The ranks whose box meets `cells`, in ascending order.
    pub fn ranks_meeting(&self, cells: CellBox) -> Vec<u32> {
        let mut ranks = Vec::new();
        for slab in meeting(&self.slabs, cells, 2) {
            for row in meeting(&self.rows[slab.clone()], cells, 1) {
                ranks.extend(meeting(&self.runs[row.clone()], cells, 0));
            }
        }
        ranks.sort_unstable();
        ranks.dedup();
        ranks
    }
}

fn overlap_error(boxes: &[CellBox], one: u32, other: u32) -> Error {
    let describe = |rank: u32| format!("rank {rank}, {}", boxes[rank as usize]);
    let one = describe(one);
    let other = describe(other);
    Error::invalid(format!("the boxes of {one}, and {other}, overlap"))
}

/// What lies in the bands that `cells` reaches along `axis`.
fn meeting<T>(bands: &[Band<T>], cells: CellBox, axis: usize) -> impl Iterator<Item = &T> {
    let start = bands.partition_point(|band| band.last < cells.head()[axis]);
    bands[start..]
        .iter()
        .take_while(move |band| band.first <= cells.tail()[axis])
        .map(|band| &band.inside)
}

/// Calls `each` for every stretch of `axis` over which the same boxes, and at least one, are
/// present.
fn sweep(
    boxes: &[CellBox],
    mut ranks: Vec<u32>,
    axis: usize,
    mut each: impl FnMut(Band<&[u32]>) -> Result<()>,
) -> Result<()> {
    let head = |rank: &u32| boxes[*rank as usize].head()[axis];
    let tail = |rank: &u32| boxes[*rank as usize].tail()[axis];
    ranks.sort_by_key(head);
    let mut waiting = ranks.into_iter().peekable();
    let mut present = Vec::new();
    let mut first = i64::MIN;
    loop {
        if present.is_empty() {
            let Some(next) = waiting.peek() else {
                return Ok(());
            };
            first = head(next);
        }
        while let Some(rank) = waiting.next_if(|rank| head(rank) == first) {
            present.push(rank);
        }
        let before_next = waiting.peek().map_or(i64::MAX, |next| head(next) - 1);
        let last = present.iter().map(tail).fold(before_next, i64::min);
        each(Band {
            first,
            last,
            inside: &present,
        })?;
        present.retain(|rank| tail(rank) > last);
        first = last + 1;
    }
}
