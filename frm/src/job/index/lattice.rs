//! Each rank's box, from the origins and sizes in the headers of one step.

use std::array::from_fn;

use anyhow::{Result, bail, ensure};
use dfi::{CellBox, Decomposition, Division, Grid, limits};

use super::axis::{Axis, Piece};
use crate::values::has_holes;

/// The boxes of a step, and the guide cells around each.
pub struct Lattice {
    pub decomposition: Decomposition,
    pub guide_cells: u32,
}

/// What is known besides the positions.
#[derive(Clone, Copy)]
pub struct Known {
    pub guide_cells: Option<u32>,
    pub division: Option<Division>,
}

impl Lattice {
    /// `pieces` has one for each rank.
    pub fn of(pieces: &[Piece], known: Known) -> Result<Self> {
        let is_plausible = |piece: &Piece| {
            let is_length = |pitch: &f64| pitch.is_finite() && *pitch > 0.0;
            piece.pitch.iter().all(is_length) && piece.origin.iter().all(|x| x.is_finite())
        };
        ensure!(
            pieces.iter().all(is_plausible),
            "a header has no usable origin or pitch"
        );
        let axes = from_fn(|axis| Axis::measure(pieces, axis));
        let mut fitting = Vec::new();
        for guide_cells in 0..=limits::GUIDE_CELLS {
            if let Some((lattice, true)) = Self::by_origins(pieces, &axes, guide_cells) {
                fitting.push(lattice);
            }
        }
        if let Some(stated) = known.guide_cells
            && let Some(shown) = fitting.first().map(|lattice| lattice.guide_cells)
        {
            fitting.retain(|lattice| lattice.guide_cells == stated);
            ensure!(
                !fitting.is_empty(),
                "the overlap of the boxes shows {shown} guide cells, not {stated}"
            );
        }
        let lattice = match fitting.len() {
            1 => fitting.remove(0),
            _ => Self::as_stated(pieces, &axes, known)?,
        };
        let shown = lattice.decomposition.division();
        if let Some(stated) = known.division.filter(|&stated| stated != shown) {
            bail!("the files show the division {shown}, not {stated}; are some ranks' files lost?");
        }
        Ok(lattice)
    }

    /// For pieces that leave something open.
    fn as_stated(pieces: &[Piece], axes: &[Axis; 3], known: Known) -> Result<Self> {
        let has_one_origin = pieces.len() > 1 && axes.iter().all(Axis::has_one_start);
        // As in a plane flow: a guide cell on each side would leave no cell between them.
        let is_thin = |piece: &Piece| piece.size.iter().any(|&cells| cells <= 2);
        let by_size = (!has_one_origin && pieces.iter().any(is_thin)).then_some(0);
        ensure!(
            !has_one_origin || known.division.is_some() && known.guide_cells.is_some(),
            "all ranks' files have the same origin or none, so they do not show their boxes\n  \
             give --division I,J,K and --guide-cells N"
        );
        let Some(guide_cells) = known.guide_cells.or(by_size) else {
            let cause = match pieces.len() {
                1 => "the file of a single rank does not show its guide cells",
                _ => "the origins of the boxes do not show their guide cells",
            };
            bail!("{cause}\n  give --guide-cells N; for FFVC, that is GuideOut in its input");
        };
        if let Some((lattice, _)) = Self::by_origins(pieces, axes, guide_cells) {
            return Ok(lattice);
        }
        match known.division {
            Some(division) => Self::by_division(pieces, division, guide_cells),
            None => bail!(
                "with {guide_cells} guide cells, the origins and sizes make no grid\n  \
                 if the files are of one run, give --division I,J,K"
            ),
        }
    }

    /// Also gives whether the boxes touch, as those of the true guide cells do.
    fn by_origins(pieces: &[Piece], axes: &[Axis; 3], guide_cells: u32) -> Option<(Self, bool)> {
        let [i, j, k] = axes.each_ref().map(|axis| axis.place(guide_cells));
        let placed = [i?, j?, k?];
        let head_of = |rank: usize| from_fn(|n| placed[n].heads[axes[n].places[rank]]);
        let division = Division::new(from_fn(|n| placed[n].parts)).ok()?;
        let lattice = Self::with_heads(pieces, head_of, division, guide_cells).ok()?;
        Some((lattice, placed.iter().any(|axis| axis.has_contact)))
    }

    /// Every subdomain has a rank, i fastest.
    fn by_division(pieces: &[Piece], division: Division, guide_cells: u32) -> Result<Self> {
        ensure!(
            division.subdomains() == pieces.len() as u64,
            "the division {division} has {} ranks, but the step has {} files",
            division.subdomains(),
            pieces.len()
        );
        let parts = division.parts().map(|parts| parts as usize);
        let strides = [1, parts[0], parts[0] * parts[1]];
        let heads: [Vec<i64>; 3] = from_fn(|axis| {
            let mut heads = vec![1];
            for part in 0..parts[axis] {
                let stored = pieces[part * strides[axis]].size[axis];
                heads.push(heads[part] + stored - 2 * i64::from(guide_cells));
            }
            heads
        });
        let head_of = |rank: usize| from_fn(|n| heads[n][rank / strides[n] % parts[n]]);
        let lattice = Self::with_heads(pieces, head_of, division, guide_cells)?;
        ensure!(
            !has_holes(&lattice.decomposition),
            "the sizes of the files do not fit the division {division}"
        );
        Ok(lattice)
    }

    fn with_heads(
        pieces: &[Piece],
        head_of: impl Fn(usize) -> [i64; 3],
        division: Division,
        guide_cells: u32,
    ) -> Result<Self> {
        let mut boxes = Vec::with_capacity(pieces.len());
        let mut cells = [1; 3];
        for (rank, piece) in pieces.iter().enumerate() {
            let head = head_of(rank);
            let tail = from_fn(|n| head[n] + piece.size[n] - 2 * i64::from(guide_cells) - 1);
            cells = from_fn(|n| cells[n].max(tail[n]));
            boxes.push(CellBox::new(head, tail)?);
        }
        Ok(Self {
            decomposition: Decomposition::explicit(Grid::new(cells)?, division, boxes)?,
            guide_cells,
        })
    }
}
