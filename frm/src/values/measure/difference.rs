//! How one component of a field A differs from that of a field B.

use std::ops::Range;

use super::marks::{Peak, Tally};
use super::piece::{BLOCK, Piece, are_finite, greatest};
use super::scalars::Cell;
use super::sum::Sum;
use super::sweep::Measure;

/// Two finite values agree if `|a - b| <= absolute + relative * |b|`, as in numpy.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

/// The peaks and the RMS are of the cells that are finite on both sides.
#[derive(Clone, Default)]
pub struct Difference {
    tolerance: Tolerance,
    finite: u64,
    /// Finite on both sides, and beyond the tolerance.
    pub beyond: Tally,
    /// A NaN or an infinity that the other side does not have.
    pub unmatched: Tally,
    /// NaN on both sides, or the same infinity.
    pub matched: Tally,
    /// Of `|a - b|`.
    pub absolute: Option<Peak>,
    /// Of `|a - b| / |b|`.
    pub relative: Option<Peak>,
    squares: Sum<2>,
}

/// One component of the same cells of both sides.
struct Block<'a> {
    pieces: &'a [Piece<'a>; 2],
    cells: Range<usize>,
    component: usize,
}

/// A number for each cell of a block.
struct Columns {
    a: [f64; BLOCK],
    b: [f64; BLOCK],
    /// `|a - b|`
    gaps: [f64; BLOCK],
    /// `|a - b| / |b|`
    ratios: [f64; BLOCK],
}

impl Difference {
    pub fn new(tolerance: Tolerance) -> Self {
        Self {
            tolerance,
            ..Self::default()
        }
    }

    /// The cells that do not agree, for either reason.
    pub fn differing(&self) -> Tally {
        let mut tally = self.beyond;
        tally.merge(self.unmatched);
        tally
    }

    /// `None` if no cell is finite on both sides.
    pub fn rms(&self) -> Option<f64> {
        let largest = self.absolute.map_or(0.0, |peak| peak.size);
        let rms = match largest {
            f64::INFINITY => largest,
            _ => self.squares.mean(self.finite).min(largest),
        };
        (self.finite > 0).then_some(rms)
    }

    fn include_block(&mut self, block: &Block<'_>, columns: &mut Columns) {
        let count = block.cells.len();
        let a = &mut columns.a[..count];
        let b = &mut columns.b[..count];
        let gaps = &mut columns.gaps[..count];
        let ratios = &mut columns.ratios[..count];
        block.subtract(a, b, gaps, ratios);
        self.finite += count as u64;
        if !are_finite(gaps) {
            self.settle_the_unusual(block, a, b, gaps);
        }
        let largest = greatest(gaps);
        if largest == 0.0 {
            return;
        }
        let Tolerance { absolute, relative } = self.tolerance;
        let is_beyond = |(gap, b): (&f64, &f64)| *gap > absolute + relative * b.abs();
        let are_beyond = gaps.iter().zip(&*b).map(is_beyond);
        self.beyond.include(are_beyond, |place| block.cell(place));
        for place in 0..count {
            ratios[place] = gaps[place] / b[place].abs();
        }
        block.raise(&mut self.absolute, largest, gaps);
        block.raise(&mut self.relative, greatest(ratios), ratios);
        self.squares.include(gaps, largest);
    }

    /// Deals with the cells whose gap is not finite, and gives them a gap of zero.
    fn settle_the_unusual(&mut self, block: &Block<'_>, a: &[f64], b: &[f64], gaps: &mut [f64]) {
        let cell = |place| block.cell(place);
        let pairs = a.iter().copied().zip(b.iter().copied());
        let is_usual = |a: f64, b: f64| a.is_finite() & b.is_finite();
        let is_same = |a: f64, b: f64| (a == b) | (a.is_nan() & b.is_nan());
        let are_matched = pairs.clone().map(|(a, b)| !is_usual(a, b) & is_same(a, b));
        let are_unmatched = pairs.clone().map(|(a, b)| !is_usual(a, b) & !is_same(a, b));
        self.matched.include(are_matched, cell);
        self.unmatched.include(are_unmatched, cell);
        for (place, (a, b)) in pairs.enumerate() {
            if !is_usual(a, b) {
                self.finite -= 1;
                gaps[place] = 0.0;
            } else if gaps[place] == f64::INFINITY {
                self.include_overflow(block, place, a, b);
                gaps[place] = 0.0;
            }
        }
    }

    /// The difference is too large for an `f64`, but its half is not.
    fn include_overflow(&mut self, block: &Block<'_>, place: usize, a: f64, b: f64) {
        let half_gap = (a / 2.0 - b / 2.0).abs();
        let half_b = b.abs() / 2.0;
        let is_beyond = half_gap > self.tolerance.absolute / 2.0 + self.tolerance.relative * half_b;
        let this_cell = std::iter::once(is_beyond);
        self.beyond.include(this_cell, |_| block.cell(place));
        Peak::merge(&mut self.absolute, Some(block.peak(f64::INFINITY, place)));
        let ratio = half_gap / half_b;
        Peak::merge(&mut self.relative, Some(block.peak(ratio, place)));
    }
}

impl Block<'_> {
    fn cell(&self, place: usize) -> Cell {
        self.pieces[0].cell(self.cells.start + place)
    }

    /// Reads both sides, and works out the gaps. `spare` is written over.
    fn subtract(&self, a: &mut [f64], b: &mut [f64], gaps: &mut [f64], spare: &mut [f64]) {
        let [of_a, of_b] = self.pieces;
        of_a.nearest(&self.cells, self.component, a);
        of_b.nearest(&self.cells, self.component, b);
        let differences = a.iter().zip(&*b).map(|(a, b)| a - b);
        if of_a.has_long_integers() || of_b.has_long_integers() {
            of_a.remainders(&self.cells, self.component, gaps);
            of_b.remainders(&self.cells, self.component, spare);
            for ((gap, difference), rest_of_b) in gaps.iter_mut().zip(differences).zip(&*spare) {
                *gap = (difference + (*gap - rest_of_b)).abs();
            }
        } else {
            for (gap, difference) in gaps.iter_mut().zip(differences) {
                *gap = difference.abs();
            }
        }
    }

    fn peak(&self, size: f64, place: usize) -> Peak {
        let value = |piece: Piece<'_>| piece.value(self.cells.start + place, self.component);
        Peak {
            size,
            cell: self.cell(place),
            values: self.pieces.map(value),
        }
    }

    /// Looks for the cell that has the `largest` of `sizes` only if it might be the new peak.
    fn raise(&self, peak: &mut Option<Peak>, largest: f64, sizes: &[f64]) {
        if Peak::yields(peak, largest, self.cell(0)) {
            let place = sizes.iter().position(|&size| size == largest);
            Peak::merge(peak, place.map(|place| self.peak(largest, place)));
        }
    }
}

impl Measure<2> for Difference {
    fn include(measures: &mut [Self], pieces: [Piece<'_>; 2]) {
        let [a, b] = &pieces;
        let mut columns = Columns {
            a: [0.0; BLOCK],
            b: [0.0; BLOCK],
            gaps: [0.0; BLOCK],
            ratios: [0.0; BLOCK],
        };
        for cells in a.blocks() {
            let is_a_copy = a.data_type == b.data_type && a.bytes_of(&cells) == b.bytes_of(&cells);
            let has_nothing_to_tell = is_a_copy && a.is_finite(&cells);
            for (component, difference) in measures.iter_mut().enumerate() {
                if has_nothing_to_tell {
                    difference.finite += cells.len() as u64;
                    continue;
                }
                let block = Block {
                    pieces: &pieces,
                    cells: cells.clone(),
                    component,
                };
                difference.include_block(&block, &mut columns);
            }
        }
    }

    fn merge(&mut self, other: &Self) {
        self.finite += other.finite;
        self.beyond.merge(other.beyond);
        self.unmatched.merge(other.unmatched);
        self.matched.merge(other.matched);
        Peak::merge(&mut self.absolute, other.absolute);
        Peak::merge(&mut self.relative, other.relative);
        self.squares.merge(other.squares);
    }
}
