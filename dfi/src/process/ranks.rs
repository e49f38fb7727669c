//! The `MPI` and `Process` nodes, which proc DFIs and `proc.txt` share.

use std::array::from_fn;
use std::collections::BTreeMap;

use crate::grid::{share, triple};
use crate::text::Entry;
use crate::{CellBox, Decomposition, Division, Grid, Result, limits};

/// The original libraries hold an ID in an `int`.
pub(super) const LARGEST_ID: i64 = i32::MAX as i64;

/// What `Process/Rank[@]` says, by ascending ID.
pub(super) struct ListedRanks<'a> {
    pub list: Entry<'a>,
    pub ids: Vec<usize>,
    pub boxes: Vec<CellBox>,
}

impl Decomposition {
    /// The decomposition that `Process/Rank[@]` lists under `root`, if it lists any.
    ///
    /// Each rank has an `ID`, and two of `VoxelSize`, `HeadIndex` and `TailIndex`, or else a `RankPosition`.
    pub fn listed(root: Entry<'_>, grid: Grid, division: Division) -> Result<Option<Self>> {
        let Some(listed) = listed_ranks(root, grid, division, |count| count - 1)? else {
            return Ok(None);
        };
        Self::explicit(grid, division, listed.boxes)
            .map(Some)
            .map_err(|error| listed.list.blame(&error))
    }
}

/// `largest_id` is told the number of ranks.
pub(super) fn listed_ranks(
    root: Entry<'_>,
    grid: Grid,
    division: Division,
    largest_id: fn(i64) -> i64,
) -> Result<Option<ListedRanks<'_>>> {
    let Some(list) = root
        .get("Process")
        .filter(|list| list.get("Rank").is_some())
    else {
        return Ok(None);
    };
    let count = list.all("Rank").count();
    if count > limits::RANKS {
        return Err(list.blame(&crate::Error::limit(format!(
            "{count} ranks are past the limit of {}",
            limits::RANKS
        ))));
    }
    if let Some(stated) = root.get("MPI").and_then(|mpi| mpi.get("NumberOfRank")) {
        let number = stated.integer(0..=i64::MAX)?;
        if number != count as i64 {
            return Err(stated.error(format!("is {number}, but Process lists {count} ranks")));
        }
    }
    let mut ranks = Vec::with_capacity(count);
    let mut lattice = None;
    for rank in list.all("Rank") {
        let leaf = rank.require("ID")?;
        let id = leaf.integer(0..=largest_id(count as i64))? as usize;
        let cells = match indexed_box(rank, grid)? {
            Some(cells) => cells,
            None => match &lattice {
                Some(lattice) => lattice,
                None => &*lattice.insert(Lattice::measure(list, grid, division)?),
            }
            .box_of(rank, grid, division)?,
        };
        ranks.push((id, leaf, cells));
    }
    ranks.sort_by_key(|&(id, ..)| id);
    if let Some([_, (id, leaf, _)]) = ranks.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(leaf.error(format!("{id} is given to two ranks")));
    }
    let (ids, boxes) = ranks.into_iter().map(|(id, _, cells)| (id, cells)).unzip();
    Ok(Some(ListedRanks { list, ids, boxes }))
}

fn cell_triple(rank: Entry<'_>, key: &str, grid: Grid) -> Result<Option<[i64; 3]>> {
    let Some(leaf) = rank.get(key) else {
        return Ok(None);
    };
    let value = leaf.integers()?;
    match grid.whole().offset_of(value) {
        Some(_) => Ok(Some(value)),
        None => Err(leaf.error(format!(
            "{} is outside the grid, {}",
            triple(value),
            grid.whole()
        ))),
    }
}

fn indexed_box(rank: Entry<'_>, grid: Grid) -> Result<Option<CellBox>> {
    let (head, tail) = (
        cell_triple(rank, "HeadIndex", grid)?,
        cell_triple(rank, "TailIndex", grid)?,
    );
    let size = cell_triple(rank, "VoxelSize", grid)?;
    let (head, tail) = match (head, tail, size) {
        (Some(head), Some(tail), _) => (head, tail),
        (Some(head), None, Some(size)) => (head, from_fn(|axis| head[axis] + size[axis] - 1)),
        (None, Some(tail), Some(size)) => (from_fn(|axis| tail[axis] - size[axis] + 1), tail),
        (None, None, _) => return Ok(None),
        (_, _, None) => return Err(rank.error("has no VoxelSize")),
    };
    let cells = box_in_grid(rank, head, tail, grid)?;
    match size.filter(|size| size.map(|n| n as usize) != cells.size()) {
        Some(size) => Err(rank.error(format!(
            "has VoxelSize {}, but HeadIndex and TailIndex span {cells}",
            triple(size)
        ))),
        None => Ok(Some(cells)),
    }
}

fn box_in_grid(rank: Entry<'_>, head: [i64; 3], tail: [i64; 3], grid: Grid) -> Result<CellBox> {
    CellBox::new(head, tail)
        .ok()
        .filter(|cells| grid.whole().contains(*cells))
        .ok_or_else(|| {
            rank.error(format!(
                "has HeadIndex {} and TailIndex {}, not a box in {}",
                triple(head),
                triple(tail),
                grid.whole()
            ))
        })
}

fn position_of(leaf: Entry<'_>, division: Division) -> Result<[usize; 3]> {
    let position = leaf.integers()?;
    if (0..3).all(|axis| (0..division.parts()[axis]).contains(&position[axis])) {
        return Ok(position.map(|n| n as usize));
    }
    Err(leaf.error(format!(
        "{} is outside the division {division}; positions count from 0",
        triple(position)
    )))
}

/// Along each axis, the number of cells before each position of the division.
struct Lattice([Vec<i64>; 3]);

impl Lattice {
    /// A position has the `VoxelSize` of the ranks there. Positions without one share the cells that are left.
    fn measure(list: Entry<'_>, grid: Grid, division: Division) -> Result<Self> {
        division
            .check_fits(grid)
            .map_err(|error| list.blame(&error))?;
        let mut widths: [BTreeMap<usize, i64>; 3] = Default::default();
        for rank in list.all("Rank") {
            let (Some(leaf), Some(size)) = (
                rank.get("RankPosition"),
                cell_triple(rank, "VoxelSize", grid)?,
            ) else {
                continue;
            };
            let position = position_of(leaf, division)?;
            for (axis, name) in ["i", "j", "k"].into_iter().enumerate() {
                let width = *widths[axis].entry(position[axis]).or_insert(size[axis]);
                if width != size[axis] {
                    let own = size[axis];
                    return Err(rank.error(format!(
                        "has {own} cells along {name}, but another at its RankPosition has {width}"
                    )));
                }
            }
        }
        Ok(Self(from_fn(|axis| {
            let (known, parts) = (&widths[axis], division.parts()[axis] as usize);
            let left = (grid.size()[axis] - known.values().sum::<i64>()).max(0) as usize;
            let mut shares = (0..).map(|n| share(left, parts - known.len(), n).len() as i64);
            let mut cuts = vec![0];
            for position in 0..parts {
                cuts.push(
                    cuts[position]
                        + known
                            .get(&position)
                            .copied()
                            .or_else(|| shares.next())
                            .unwrap_or(0),
                );
            }
            cuts
        })))
    }

    fn box_of(&self, rank: Entry<'_>, grid: Grid, division: Division) -> Result<CellBox> {
        let leaf = rank
            .get("RankPosition")
            .ok_or_else(|| rank.error("has no HeadIndex, TailIndex or RankPosition"))?;
        let at = position_of(leaf, division)?;
        box_in_grid(
            rank,
            from_fn(|axis| self.0[axis][at[axis]] + 1),
            from_fn(|axis| self.0[axis][at[axis] + 1]),
            grid,
        )
    }
}
