//! The box of one `Rank[@]`: from its cell indexes, or else from its place in the division.

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::grid::{share, triple};
use crate::text::Entry;
use crate::{CellBox, Division, Grid, Result};

/// Gives each rank of one `Process` node a box within the grid.
pub(super) struct Placer<'a> {
    list: Entry<'a>,
    grid: Grid,
    division: Division,
    /// Measured when the first rank without indexes needs it.
    lattice: Option<Lattice>,
}

impl<'a> Placer<'a> {
    pub fn new(list: Entry<'a>, grid: Grid, division: Division) -> Self {
        Self {
            list,
            grid,
            division,
            lattice: None,
        }
    }

    pub fn box_of(&mut self, rank: Entry<'_>) -> Result<CellBox> {
        if let Some(cells) = indexed_box(rank, self.grid)? {
            return Ok(cells);
        }
        let lattice = match &mut self.lattice {
            Some(lattice) => lattice,
            empty => empty.insert(Lattice::measure(self.list, self.grid, self.division)?),
        };
        let Some(leaf) = rank.get("RankPosition") else {
            return Err(rank.error("has no HeadIndex, TailIndex or RankPosition"));
        };
        let position = parse_position(leaf, self.division)?;
        let head = from_fn(|axis| lattice.cuts[axis][position[axis]] + 1);
        let tail = from_fn(|axis| lattice.cuts[axis][position[axis] + 1]);
        box_in_grid(rank, head, tail, self.grid)
    }
}

/// `None` if the rank has neither a `HeadIndex` nor a `TailIndex`.
fn indexed_box(rank: Entry<'_>, grid: Grid) -> Result<Option<CellBox>> {
    let head = cell_triple(rank, "HeadIndex", grid)?;
    let tail = cell_triple(rank, "TailIndex", grid)?;
    let size = cell_triple(rank, "VoxelSize", grid)?;
    let cells = match (head, tail, size) {
        (Some(head), Some(tail), _) => box_in_grid(rank, head, tail, grid)?,
        (Some(head), None, Some(size)) => {
            let tail = from_fn(|axis| head[axis] + size[axis] - 1);
            box_in_grid(rank, head, tail, grid)?
        }
        (None, Some(tail), Some(size)) => {
            let head = from_fn(|axis| tail[axis] - size[axis] + 1);
            box_in_grid(rank, head, tail, grid)?
        }
        (None, None, _) => return Ok(None),
        (_, _, None) => return Err(rank.error("has no VoxelSize")),
    };
    if let Some(size) = size
        && size.map(|n| n as usize) != cells.size()
    {
        let size = triple(size);
        let cause = format!("has VoxelSize {size}, but HeadIndex and TailIndex span {cells}");
        return Err(rank.error(cause));
    }
    Ok(Some(cells))
}

/// Three numbers, each from 1 to the grid's size along its axis.
fn cell_triple(rank: Entry<'_>, key: &str, grid: Grid) -> Result<Option<[i64; 3]>> {
    let Some(leaf) = rank.get(key) else {
        return Ok(None);
    };
    let value = leaf.integers()?;
    let whole = grid.whole();
    if whole.offset_of(value).is_none() {
        return Err(leaf.error(format!("{} is outside the grid, {whole}", triple(value))));
    }
    Ok(Some(value))
}

fn box_in_grid(rank: Entry<'_>, head: [i64; 3], tail: [i64; 3], grid: Grid) -> Result<CellBox> {
    let whole = grid.whole();
    match CellBox::new(head, tail) {
        Ok(cells) if whole.contains(cells) => Ok(cells),
        _ => Err(rank.error(format!(
            "has HeadIndex {} and TailIndex {}, not a box in {whole}",
            triple(head),
            triple(tail)
        ))),
    }
}

fn parse_position(leaf: Entry<'_>, division: Division) -> Result<[usize; 3]> {
    let position = leaf.integers()?;
    let is_inside = |axis: usize| (0..division.parts()[axis]).contains(&position[axis]);
    if !(0..3).all(is_inside) {
        return Err(leaf.error(format!(
            "{} is outside the division {division}; positions count from 0",
            triple(position)
        )));
    }
    Ok(position.map(|n| n as usize))
}

/// Where a division cuts the grid, going by the sizes that its ranks state.
struct Lattice {
    /// Along each axis, the number of cells before each position, and then the number in all.
    cuts: [Vec<i64>; 3],
}

impl Lattice {
    /// A position has the `VoxelSize` of the ranks there.
    fn measure(list: Entry<'_>, grid: Grid, division: Division) -> Result<Self> {
        division
            .check_fits(grid)
            .map_err(|error| list.blame(&error))?;
        let mut widths: [BTreeMap<usize, i64>; 3] = Default::default();
        for rank in list.all("Rank") {
            let Some(size) = cell_triple(rank, "VoxelSize", grid)? else {
                continue;
            };
            let Some(leaf) = rank.get("RankPosition") else {
                continue;
            };
            let position = parse_position(leaf, division)?;
            for (axis, name) in ["i", "j", "k"].into_iter().enumerate() {
                let own = size[axis];
                let width = *widths[axis].entry(position[axis]).or_insert(own);
                if width != own {
                    return Err(rank.error(format!(
                        "has {own} cells along {name}, but another at its RankPosition has {width}"
                    )));
                }
            }
        }
        let cuts = from_fn(|axis| {
            let parts = division.parts()[axis] as usize;
            cut_axis(grid.size()[axis], parts, &widths[axis])
        });
        Ok(Self { cuts })
    }
}

/// The positions that have no `stated` width share the cells that are left.
fn cut_axis(cells: i64, parts: usize, stated: &BTreeMap<usize, i64>) -> Vec<i64> {
    let stated_cells: i64 = stated.values().sum();
    let cells_left = (cells - stated_cells).max(0) as usize;
    let parts_left = parts - stated.len();
    let mut next_share = 0;
    let mut cuts = vec![0];
    for position in 0..parts {
        let width = match stated.get(&position) {
            Some(&width) => width,
            None => {
                let run = share(cells_left, parts_left, next_share);
                next_share += 1;
                run.len() as i64
            }
        };
        cuts.push(cuts[position] + width);
    }
    cuts
}
