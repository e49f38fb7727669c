//! The `MPI` and `Process` nodes, which proc DFIs and `proc.txt` share.

use super::placement::Placer;
use crate::grid::check_rank_count;
use crate::text::Entry;
use crate::{CellBox, Decomposition, Division, Grid, Result};

impl Decomposition {
    /// The decomposition that `Process/Rank[@]` lists under `root`, if it lists any.
    ///
    /// Each rank has an `ID`, and two of `VoxelSize`, `HeadIndex` and `TailIndex`, or else a
    /// `RankPosition`.
    pub fn listed(root: Entry<'_>, grid: Grid, division: Division) -> Result<Option<Self>> {
        let Some(listed) = ListedRanks::parse(root, grid, division, Ids::Consecutive)? else {
            return Ok(None);
        };
        match Self::explicit(grid, division, listed.boxes) {
            Ok(decomposition) => Ok(Some(decomposition)),
            Err(error) => Err(listed.list.blame(&error)),
        }
    }
}

/// The IDs that a file may give its ranks.
pub(super) enum Ids {
    /// 0, 1, 2, … in any order.
    Consecutive,
    /// Any that are not negative and fit the original libraries' `int`.
    Any,
}

/// What `Process/Rank[@]` says, by ascending ID. The boxes lie in the grid, but may overlap.
pub(super) struct ListedRanks<'a> {
    pub list: Entry<'a>,
    pub ids: Vec<usize>,
    pub boxes: Vec<CellBox>,
}

/// One `Rank[@]`, with the leaf to point at if its ID comes twice.
struct Rank<'a> {
    id: usize,
    id_leaf: Entry<'a>,
    cells: CellBox,
}

impl<'a> ListedRanks<'a> {
    /// `None` if no rank is listed.
    pub fn parse(
        root: Entry<'a>,
        grid: Grid,
        division: Division,
        ids: Ids,
    ) -> Result<Option<Self>> {
        let list = match root.get("Process") {
            Some(list) if list.get("Rank").is_some() => list,
            _ => return Ok(None),
        };
        let count = list.all("Rank").count();
        check_rank_count(count as u64).map_err(|error| list.blame(&error))?;
        check_stated_count(root, count)?;
        let largest_id = match ids {
            Ids::Consecutive => count as i64 - 1,
            Ids::Any => i32::MAX.into(),
        };

        let mut placer = Placer::new(list, grid, division);
        let mut ranks = Vec::with_capacity(count);
        for node in list.all("Rank") {
            let id_leaf = node.require("ID")?;
            let id = id_leaf.integer(0..=largest_id)? as usize;
            let cells = placer.box_of(node)?;
            ranks.push(Rank { id, id_leaf, cells });
        }
        ranks.sort_by_key(|rank| rank.id);
        if let Some([_, second]) = ranks.windows(2).find(|pair| pair[0].id == pair[1].id) {
            let cause = format!("{} is given to two ranks", second.id);
            return Err(second.id_leaf.error(cause));
        }
        Ok(Some(Self {
            list,
            ids: ranks.iter().map(|rank| rank.id).collect(),
            boxes: ranks.iter().map(|rank| rank.cells).collect(),
        }))
    }
}

fn check_stated_count(root: Entry<'_>, count: usize) -> Result<()> {
    let Some(leaf) = root.get_path("MPI/NumberOfRank") else {
        return Ok(());
    };
    let stated = leaf.integer(0..=i64::MAX)?;
    if stated != count as i64 {
        return Err(leaf.error(format!("is {stated}, but Process lists {count} ranks")));
    }
    Ok(())
}
