//! Sorted cuts along each axis, which find the boxes at a place without comparing all pairs.
//!
//! The k cuts make slabs, each slab's own j cuts make rows, and a row holds its boxes sorted along i. Nesting them
//! keeps the table small when the boxes do not line up in a lattice.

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

#[derive(Debug, Clone, Default)]
pub(super) struct Cuts {
    slabs: Vec<Band<Range<usize>>>,
    rows: Vec<Band<Range<usize>>>,
    runs: Vec<Band<u32>>,
}

impl Cuts {
    /// Fails if two boxes overlap.
    pub fn new(boxes: &[CellBox]) -> Result<Self> {
        let Self {
            mut slabs,
            mut rows,
            mut runs,
        } = Self::default();
        sweep(
            boxes,
            (0..boxes.len() as u32).collect(),
            2,
            |first, last, slab| {
                let first_row = rows.len();
                sweep(boxes, slab.to_vec(), 1, |first, last, row| {
                    let first_run = runs.len();
                    if first_run + row.len() > MOST_FRAGMENTS {
                        return Err(Error::limit(format!(
                            "the boxes cut each other into over {MOST_FRAGMENTS} pieces"
                        )));
                    }
                    runs.extend(row.iter().map(|&rank| {
                        let cells = boxes[rank as usize];
                        Band {
                            first: cells.head()[0],
                            last: cells.tail()[0],
                            inside: rank,
                        }
                    }));
                    runs[first_run..].sort_unstable_by_key(|run| (run.first, run.inside));
                    if let Some(pair) = runs[first_run..]
                        .windows(2)
                        .find(|pair| pair[1].first <= pair[0].last)
                    {
                        let [a, b] = [0, 1].map(|n| {
                            format!(
                                "rank {}, {}",
                                pair[n].inside, boxes[pair[n].inside as usize]
                            )
                        });
                        return Err(Error::invalid(format!(
                            "the boxes of {a}, and {b}, overlap"
                        )));
                    }
                    rows.push(Band {
                        first,
                        last,
                        inside: first_run..runs.len(),
                    });
                    Ok(())
                })?;
                slabs.push(Band {
                    first,
                    last,
                    inside: first_row..rows.len(),
                });
                Ok(())
            },
        )?;
        Ok(Self { slabs, rows, runs })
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

fn meeting<T>(bands: &[Band<T>], cells: CellBox, axis: usize) -> impl Iterator<Item = &T> {
    let start = bands.partition_point(|band| band.last < cells.head()[axis]);
    bands[start..]
        .iter()
        .take_while(move |band| band.first <= cells.tail()[axis])
        .map(|band| &band.inside)
}

/// Calls `each` for every stretch of `axis` over which the same boxes, and at least one, are present.
fn sweep(
    boxes: &[CellBox],
    mut ranks: Vec<u32>,
    axis: usize,
    mut each: impl FnMut(i64, i64, &[u32]) -> Result<()>,
) -> Result<()> {
    let head = |rank: &u32| boxes[*rank as usize].head()[axis];
    let tail = |rank: &u32| boxes[*rank as usize].tail()[axis];
    ranks.sort_by_key(head);
    let (mut waiting, mut present, mut first) =
        (ranks.into_iter().peekable(), Vec::new(), i64::MIN);
    loop {
        if present.is_empty() {
            let Some(next) = waiting.peek() else {
                return Ok(());
            };
            first = head(next);
        }
        present.extend(std::iter::from_fn(|| {
            waiting.next_if(|rank| head(rank) == first)
        }));
        let before_next = waiting.peek().map_or(i64::MAX, |next| head(next) - 1);
        let last = present.iter().map(tail).fold(before_next, i64::min);
        each(first, last, &present)?;
        present.retain(|rank| tail(rank) > last);
        first = last + 1;
    }
}
