//! What the headers of one step, one for each rank, show together.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::geometry::Geometry;
use super::header::{self, Header};
use super::lattice::{Known, Lattice};
use super::series::Series;
use super::space::Survey;

pub fn read_header(series: &Series, step: u64, rank: usize) -> Result<Header> {
    Ok(Header::of(&header::read(&series.path(step, rank))?))
}

/// The boxes of a step, held against what its headers say of the whole.
pub fn lattice_of(headers: &[Header], mut known: Known) -> Result<Lattice> {
    if let Some(own) = headers[0].guide_cells {
        let other = known.guide_cells.replace(own).unwrap_or(own);
        ensure!(
            own == other,
            "the files have {own} guide cells, not {other}"
        );
    }
    let lattice = Lattice::of(&Survey::of(headers).pieces(), known)?;
    if let Some(trailer) = headers[0].trailer {
        let grid = lattice.decomposition.grid();
        let with_guide = grid.whole().widened(lattice.guide_cells).size();
        let [i, j, k] = trailer.grid;
        ensure!(
            trailer.grid == grid.size() || trailer.grid == with_guide.map(|cells| cells as i64),
            "the files make {grid} cells, but their trailers say ({i}, {j}, {k}); \
             are some ranks' files lost?"
        );
    }
    Ok(lattice)
}

pub fn fit(headers: &[Header], geometry: &Geometry) -> bool {
    let mut ranks = headers.iter().enumerate();
    ranks.all(|(rank, header)| geometry.fits(header, rank))
}

/// Whether a step of more ranks starts with the same boxes. Under another division it would not.
pub fn is_part_of_another_step(series: &Series, headers: &[Header]) -> bool {
    let mut larger: BTreeMap<usize, Vec<u64>> = BTreeMap::new();
    for (&step, &ranks_seen) in series.steps.iter().chain(&series.passed_over) {
        if ranks_seen > headers.len() {
            larger.entry(ranks_seen).or_default().push(step);
        }
    }
    let shares_boxes = |&step: &u64| {
        let has_same_box = |rank: usize| {
            let other = read_header(series, step, rank).ok()?;
            Some(other.size == headers[rank].size && other.position == headers[rank].position)
        };
        Some(has_same_box(0)? && has_same_box(headers.len() - 1)?)
    };
    let mut by_rank_count = larger.values();
    by_rank_count.any(|steps| steps.iter().find_map(shares_boxes) == Some(true))
}
