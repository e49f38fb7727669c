//! How one component of a field A differs from that of a field B.

use super::columns::{Columns, Origin, Scratch};
use super::marks::{Peak, Tally};
use super::piece::Piece;
use super::sum::Sum;
use super::sweep::Measure;
use super::vectors::{are_finite, greatest, place_of, vectorised};

/// Two finite values agree if `|a - b| <= absolute + relative * |b|`, as in numpy.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

impl Tolerance {
    #[inline(always)]
    fn is_exceeded(self, gap: f64, b: f64) -> bool {
        gap > self.absolute + self.relative * b.abs()
    }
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

/// How many cells of a block call for more than a quick look.
#[derive(Default)]
struct Screening {
    beyond: u64,
    /// Above the absolute peak so far, or NaN.
    larger: u64,
    /// At or above the relative peak so far.
    relatively_larger: u64,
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
        let largest = Peak::size_of(&self.absolute);
        let rms = match largest {
            f64::INFINITY => largest,
            _ => self.squares.mean(self.finite).min(largest),
        };
        (self.finite > 0).then_some(rms)
    }

    /// Most blocks have no new peak, and this one loop spares them all search and division.
    fn screen(&self, columns: &Columns<'_>) -> Screening {
        let tolerance = self.tolerance;
        // An infinite gap must stand out even after an overflow.
        let absolute = Peak::size_of(&self.absolute).min(f64::MAX);
        let relative = Peak::size_of(&self.relative);
        vectorised!({
            let mut found = Screening::default();
            for (&gap, &b) in columns.gaps.iter().zip(columns.b) {
                found.beyond += u64::from(tolerance.is_exceeded(gap, b));
                found.larger += u64::from((gap > absolute) | gap.is_nan());
                found.relatively_larger += u64::from((gap >= relative * b.abs()) & (gap > 0.0));
            }
            found
        })
    }

    fn include_block(&mut self, origin: &Origin<'_>, mut columns: Columns<'_>) {
        self.finite += columns.gaps.len() as u64;
        let mut found = self.screen(&columns);
        if found.larger > 0 && !are_finite(columns.gaps) {
            self.settle_the_unusual(origin, &mut columns);
            found = self.screen(&columns);
        }
        let pairs = columns.gaps.iter().zip(columns.b);
        self.beyond.count += found.beyond;
        if found.beyond > 0 && self.beyond.first.is_none_or(|first| first > origin.cell(0)) {
            let is_beyond = |(&gap, &b)| self.tolerance.is_exceeded(gap, b);
            let place = pairs.clone().position(is_beyond);
            let first = place.map(|place| origin.cell(place));
            self.beyond.merge(Tally { count: 0, first });
        }
        if found.larger > 0 {
            Peak::merge(&mut self.absolute, peak_among(columns.gaps, origin));
        }
        if found.relatively_larger > 0 {
            vectorised!(
                for (ratio, (gap, b)) in columns.spare.iter_mut().zip(pairs) {
                    *ratio = gap / b.abs();
                }
            );
            Peak::merge(&mut self.relative, peak_among(columns.spare, origin));
        }
        let largest = Peak::size_of(&self.absolute);
        if largest > 0.0 && largest.is_finite() {
            self.squares.include(columns.gaps, largest);
        }
    }

    /// Deals with the cells whose gap is not finite, and gives them a gap of zero.
    fn settle_the_unusual(&mut self, origin: &Origin<'_>, columns: &mut Columns<'_>) {
        let cell = |place| origin.cell(place);
        let pairs = columns.a.iter().copied().zip(columns.b.iter().copied());
        let is_usual = |a: f64, b: f64| a.is_finite() & b.is_finite();
        let is_same = |a: f64, b: f64| (a == b) | (a.is_nan() & b.is_nan());
        let are_matched = pairs.clone().map(|(a, b)| !is_usual(a, b) & is_same(a, b));
        let are_unmatched = pairs.clone().map(|(a, b)| !is_usual(a, b) & !is_same(a, b));
        self.matched.include(are_matched, cell);
        self.unmatched.include(are_unmatched, cell);
        for (place, (a, b)) in pairs.enumerate() {
            if !is_usual(a, b) {
                self.finite -= 1;
                columns.gaps[place] = 0.0;
            } else if columns.gaps[place] == f64::INFINITY {
                self.include_overflow(origin, place, a, b);
                columns.gaps[place] = 0.0;
            }
        }
    }

    /// The difference is too large for an `f64`, but its half is not.
    fn include_overflow(&mut self, origin: &Origin<'_>, place: usize, a: f64, b: f64) {
        let half_gap = (a / 2.0 - b / 2.0).abs();
        let half_b = b.abs() / 2.0;
        let mut halved = self.tolerance;
        halved.absolute /= 2.0;
        let is_beyond = std::iter::once(halved.is_exceeded(half_gap, half_b));
        self.beyond.include(is_beyond, |_| origin.cell(place));
        Peak::merge(&mut self.absolute, Some(origin.peak(f64::INFINITY, place)));
        let ratio = half_gap / half_b;
        Peak::merge(&mut self.relative, Some(origin.peak(ratio, place)));
    }
}

/// The first of the largest of `sizes`. NaNs, as from 0 / 0, are passed over.
fn peak_among(sizes: &[f64], origin: &Origin<'_>) -> Option<Peak> {
    let largest = greatest(sizes);
    let place = place_of(largest, sizes)?;
    Some(origin.peak(largest, place))
}

impl Measure<2> for Difference {
    fn include(measures: &mut [Self], pieces: [Piece<'_>; 2]) {
        let [a, b] = &pieces;
        let mut scratch = Scratch::default();
        for block in a.blocks() {
            let is_a_copy = a.data_type == b.data_type && a.bytes_of(&block) == b.bytes_of(&block);
            if is_a_copy && a.is_finite(&block) {
                for difference in &mut *measures {
                    difference.finite += block.len() as u64;
                }
                continue;
            }
            for (component, difference) in measures.iter_mut().enumerate() {
                let origin = Origin {
                    pieces: &pieces,
                    block: block.clone(),
                    component,
                };
                difference.include_block(&origin, Columns::read(&origin, &mut scratch));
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
