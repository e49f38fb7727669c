//! What a figure shows, whatever it is drawn on.

use std::collections::BTreeSet;

use super::raster::{Mark, Raster};
use super::scale::Scale;
use crate::feedback::count;

/// No side of the frame is more than so many times the other.
const LONGEST_RATIO: f64 = 10.0;
/// With fewer pixels from one border to the next, the borders would hide the values.
const LEAST_BORDER_GAP: usize = 3;

/// Everything in a picture. Its texts have no control characters.
pub struct Figure {
    /// What is drawn, and where.
    pub title: String,
    /// When it is of, in short clauses.
    pub moment: Vec<String>,
    /// What was found in the values, in short clauses.
    pub findings: Vec<String>,
    /// The marks that the raster has, each with its words.
    pub legend: Vec<(Mark, String)>,
    /// To the right, and upwards.
    pub axes: [Axis; 2],
    pub raster: Raster,
    pub scale: Scale,
    /// The quantity and its unit.
    pub scale_label: String,
    /// Without a finite value or a given range, a colour bar would mean nothing.
    pub has_bar: bool,
    /// The ranks whose borders are drawn.
    pub ranks: Vec<RankBox>,
}

impl Figure {
    /// Or says that they are too close together.
    pub fn add_borders(&mut self, ranks: Vec<RankBox>) {
        let is_crowded = |axis: usize| {
            let starts: BTreeSet<_> = ranks.iter().map(|rank| rank.low[axis]).collect();
            starts.len() > 1 && starts.len() * LEAST_BORDER_GAP > self.raster.size()[axis]
        };
        if is_crowded(0) || is_crowded(1) {
            let ranks = count(ranks.len(), "rank");
            self.findings
                .push(format!("no room for the borders of {ranks}"));
        } else {
            self.ranks = ranks;
        }
    }
}

/// One edge of the frame.
pub struct Axis {
    /// The coordinate and its unit.
    pub label: String,
    pub ends: Scale,
}

/// The pixels of one rank, from `low` up to but not including `high`.
pub struct RankBox {
    pub rank: usize,
    pub low: [usize; 2],
    pub high: [usize; 2],
}

/// The proportions of the frame: those of the plane, unless that would leave only a sliver.
#[derive(Clone, Copy)]
pub struct Shape {
    /// Width over height, as drawn.
    ratio: f64,
    true_ratio: f64,
}

impl Shape {
    /// Both lengths are positive and finite.
    pub fn new([width, height]: [f64; 2]) -> Self {
        let true_ratio = width / height;
        Self {
            ratio: true_ratio.clamp(1.0 / LONGEST_RATIO, LONGEST_RATIO),
            true_ratio,
        }
    }

    /// The axis that is drawn longer than it is, and by how much.
    pub fn stretch(self) -> Option<(usize, f64)> {
        let factors = [self.ratio / self.true_ratio, self.true_ratio / self.ratio];
        // A per cent or so cannot be seen.
        let axis = factors.iter().position(|&factor| factor > 1.02)?;
        Some((axis, factors[axis]))
    }

    /// The largest size within `most`, in pixels that are `tallness` times as high as wide.
    pub(super) fn fit(self, most: [usize; 2], tallness: f64) -> [usize; 2] {
        let ratio = self.ratio * tallness;
        let width = (most[0] as f64).min(most[1] as f64 * ratio);
        [width, width / ratio].map(|length| (length.round() as usize).max(1))
    }
}

/// Joins clauses into as few lines as `fits` allows.
pub(super) fn lines_of(clauses: &[String], gap: &str, fits: impl Fn(&str) -> bool) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for clause in clauses {
        match lines.last_mut() {
            Some(line) if fits(&format!("{line}{gap}{clause}")) => {
                line.push_str(gap);
                line.push_str(clause);
            }
            _ => lines.push(clause.clone()),
        }
    }
    lines
}
