//! One axis of a grid, from the centres that its files list.

use std::collections::BTreeMap;

use super::header::{Header, mean_pitch};
use crate::source::places::slack;

/// The most that a centre of a uniform grid is off, in cells, however far from zero it lies.
const UNEVENNESS: f64 = 0.05;

/// The centres of all stored cells, ascending and each once.
pub struct Centres {
    centres: Vec<f64>,
    /// Two that are this near are those of one cell.
    tolerance: f64,
    has_uneven_file: bool,
}

impl Centres {
    /// Every header has a position.
    pub fn of(headers: &[Header], axis: usize) -> Self {
        // Most files repeat the centres of another.
        let key = |header: &Header| {
            let first = header.centres(axis).next().map(f64::to_bits);
            (first, header.size[axis])
        };
        let distinct: BTreeMap<_, _> = headers.iter().map(|header| (key(header), header)).collect();
        let mut centres = Vec::new();
        let mut least_pitch = None;
        for header in distinct.values() {
            let start = centres.len();
            centres.extend(header.centres(axis));
            let pitches = centres[start..].windows(2).map(|two| two[1] - two[0]);
            least_pitch = pitches.chain(least_pitch).reduce(f64::min);
        }
        let tolerance = least_pitch.map_or(slack(&centres), |pitch| pitch / 4.0);
        centres.sort_by(f64::total_cmp);
        centres.dedup_by(|later, earlier| *later - *earlier <= tolerance);
        let mut positions = headers.iter().flat_map(|header| &header.position);
        Self {
            centres,
            tolerance,
            has_uneven_file: positions.any(|position| position.uneven.is_some()),
        }
    }

    pub fn count(&self) -> usize {
        self.centres.len()
    }

    pub fn first(&self) -> f64 {
        self.centres[0]
    }

    /// How many cells lie before the one with this centre.
    pub fn before(&self, centre: f64) -> usize {
        let is_before = |&other: &f64| other < centre - self.tolerance;
        self.centres.partition_point(is_before)
    }

    /// The greatest distance from zero.
    pub fn farthest(&self) -> f64 {
        self.first().abs().max(self.centres[self.count() - 1].abs())
    }

    /// How far a position may be from the truth.
    fn error(&self) -> f64 {
        slack(&self.centres)
    }

    /// `None` if the cells differ in size.
    pub fn pitch(&self) -> Option<f64> {
        let pitch = mean_pitch(&self.centres);
        let error = self.error().min(UNEVENNESS * pitch);
        let is_in_place =
            |(n, centre): (usize, &f64)| (self.first() + n as f64 * pitch - centre).abs() <= error;
        let is_even = self.centres.iter().enumerate().all(is_in_place);
        (is_even && !self.has_uneven_file).then_some(pitch)
    }

    /// The nodes of the cells that are no guide cells, if the centres decide them.
    ///
    /// Each centre lies half way between two nodes, and CDMlib makes a guide cell as large as the
    /// cell beside it. That gives the first node, from which all follow, and checks the last.
    pub fn exact_nodes(&self, guide_cells: usize) -> Option<Vec<f64>> {
        let own = &self.centres[guide_cells..self.count() - guide_cells];
        let rough = self.rough_nodes(guide_cells);
        let mut nodes = vec![rough[0]];
        for (cell, centre) in own.iter().enumerate() {
            nodes.push(2.0 * centre - nodes[cell]);
        }
        let error = self.error() * (own.len() as f64).sqrt();
        let ends_right = (nodes[own.len()] - rough[own.len()]).abs() <= error;
        (guide_cells > 0 && ends_right && nodes.is_sorted()).then_some(nodes)
    }

    /// Nodes half way between the centres.
    pub fn rough_nodes(&self, guide_cells: usize) -> Vec<f64> {
        let centres = &self.centres;
        let last = centres.len() - 1;
        let first_pitch = mean_pitch(&centres[..=last.min(1)]);
        let last_pitch = mean_pitch(&centres[last.saturating_sub(1)..]);
        let mut nodes = vec![centres[0] - first_pitch / 2.0];
        nodes.extend(centres.windows(2).map(|two| two[0].midpoint(two[1])));
        nodes.push(centres[last] + last_pitch / 2.0);
        nodes[guide_cells..nodes.len() - guide_cells].to_vec()
    }
}
