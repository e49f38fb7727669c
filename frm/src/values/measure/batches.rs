//! Cutting a grid into parts whose files, of one field or of two, can all be open at once.

use std::array::from_fn;
use std::collections::BTreeSet;

use anyhow::Result;
use dfi::{CellBox, Planner};

use crate::values::series::Series;
use crate::values::tiles::{Order, Tiler};

/// More would only keep other steps from opening theirs.
const MOST_FILES: usize = 512;

/// A box in which no side has a hole.
pub struct Tile {
    pub cells: CellBox,
    /// The files that it meets, on the side that has most.
    pub files: usize,
}

/// Tiles that follow each other, and share their open files.
pub struct Batch<const SIDES: usize> {
    pub tiles: Vec<Tile>,
    pub ranks: [BTreeSet<usize>; SIDES],
}

impl<const SIDES: usize> Batch<SIDES> {
    fn empty() -> Self {
        Self {
            tiles: Vec::new(),
            ranks: from_fn(|_| BTreeSet::new()),
        }
    }

    pub fn files(&self) -> usize {
        self.ranks.iter().map(BTreeSet::len).sum()
    }

    fn files_with(&self, ranks: &[Vec<usize>; SIDES]) -> usize {
        let further = |(held, wanted): (&BTreeSet<usize>, &Vec<usize>)| {
            wanted.iter().filter(|rank| !held.contains(rank)).count()
        };
        self.files() + self.ranks.iter().zip(ranks).map(further).sum::<usize>()
    }
}

/// Each cell that all `sides` have is in one batch. Two batches fit `open_files`, so that one can
/// be opened while the other is read.
pub fn batches<const SIDES: usize>(
    sides: &[Series; SIDES],
    open_files: usize,
) -> Result<Vec<Batch<SIDES>>> {
    let most_files = (open_files / 2).clamp(SIDES, MOST_FILES);
    let mut batches = Vec::new();
    let mut batch = Batch::empty();
    for cells in tiles(sides, most_files / SIDES)? {
        let ranks = sides.each_ref().map(|side| {
            let overlaps = planner(side).overlaps(cells);
            Vec::from_iter(overlaps.iter().map(|overlap| overlap.rank))
        });
        if batch.files_with(&ranks) > most_files {
            batches.push(std::mem::replace(&mut batch, Batch::empty()));
        }
        let files = ranks.iter().map(Vec::len).max().unwrap_or(1);
        batch.tiles.push(Tile { cells, files });
        for (held, wanted) in batch.ranks.iter_mut().zip(ranks) {
            held.extend(wanted);
        }
    }
    batches.push(batch);
    Ok(batches)
}

/// Where the divisions differ: the tiles of the first side, cut again by each of the others.
fn tiles(sides: &[Series], most_files: usize) -> Result<Vec<CellBox>> {
    // One file of each side is read fastest, and nothing here needs long rows to write.
    if sides.iter().all(|side| boxes(side) == boxes(&sides[0])) {
        return Ok(boxes(&sides[0]).to_vec());
    }
    let mut tiles = vec![planner(&sides[0]).grid().whole()];
    for side in sides {
        let tiler = Tiler::new(side, Order::Any, most_files);
        let planner = planner(side);
        for whole in std::mem::take(&mut tiles) {
            for tile in tiler.tiles(whole)? {
                if planner.hole_cells(tile) == 0 {
                    tiles.push(tile);
                } else {
                    tiles.extend(planner.overlaps(tile).iter().map(|owned| owned.cells));
                }
            }
        }
    }
    Ok(tiles)
}

fn boxes(side: &Series) -> &[CellBox] {
    side.dataset.process().decomposition().boxes()
}

fn planner(side: &Series) -> Planner<'_> {
    Planner::same_grid(side.dataset.process().decomposition())
}
