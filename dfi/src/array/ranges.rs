//! The min/max entries of a slice, gathered piece by piece.

use super::Element;
use crate::limits;

/// Values compared side by side, so that the loops vectorise. Most component counts divide it.
const LANES: usize = 24;
/// The cells whose lengths are worked out at a time.
const BATCH: usize = 32 * LANES;

/// The least and the greatest of some values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MinMax {
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

impl MinMax {
    /// The range that any value widens.
    const EMPTY: Self = Self {
        min: f64::INFINITY,
        max: f64::NEG_INFINITY,
    };

    fn widen(&mut self, min: f64, max: f64) {
        self.min = self.min.min(min);
        self.max = self.max.max(max);
    }
}

/// The least and greatest of each component, and of the vector's length. NaNs are passed over, and
/// the range of nothing but NaNs is NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct Ranges {
    components: Vec<MinMax>,
    squared_length: MinMax,
    has_values: bool,
}

impl Ranges {
    /// Ranges of no values yet.
    pub fn new(components: usize) -> Self {
        Self {
            components: vec![MinMax::EMPTY; components.clamp(1, limits::COMPONENTS)],
            squared_length: MinMax::EMPTY,
            has_values: false,
        }
    }

    /// Takes in cells whose components lie side by side, as in nijk.
    pub fn include<T: Element>(&mut self, values: &[T]) {
        self.has_values |= !values.is_empty();
        include_interleaved(&mut self.components, values);
        let components = self.components.len();
        if components == 1 {
            return;
        }
        let squared_length = std::slice::from_mut(&mut self.squared_length);
        let mut squares = [0.0; BATCH];
        for cells in values.chunks(BATCH * components) {
            square_lengths(cells, components, &mut squares);
            include_interleaved(squared_length, &squares[..cells.len() / components]);
        }
    }

    /// Takes in the ranges of another piece, such as another rank's.
    pub fn merge(&mut self, other: &Ranges) {
        self.has_values |= other.has_values;
        for (own, other) in self.components.iter_mut().zip(&other.components) {
            own.widen(other.min, other.max);
        }
        let MinMax { min, max } = other.squared_length;
        self.squared_length.widen(min, max);
    }

    /// These ranges as numbers that merge by taking the greater of each, as `MPI_MAX` does. There
    /// are two for each component and two more, and none is NaN.
    pub fn to_maxima(&self) -> Vec<f64> {
        let ranges = self.components.iter().chain([&self.squared_length]);
        ranges.flat_map(|range| [-range.min, range.max]).collect()
    }

    /// The ranges of some values, from [`to_maxima`](Self::to_maxima). `None` for numbers that it
    /// cannot have given, such as all infinite ones.
    pub fn from_maxima(maxima: &[f64]) -> Option<Self> {
        let ([components @ .., squared_length], []) = maxima.as_chunks() else {
            return None;
        };
        let has_nan = maxima.iter().any(|number| number.is_nan());
        let has_negative_length = squared_length[0] > 0.0;
        if has_nan || has_negative_length || !(1..=limits::COMPONENTS).contains(&components.len()) {
            return None;
        }
        let range = |&[negated_min, max]: &[f64; 2]| MinMax {
            min: -negated_min,
            max,
        };
        Some(Self {
            components: components.iter().map(range).collect(),
            squared_length: range(squared_length),
            has_values: true,
        })
    }

    /// The range of each component; zero to zero where there was no value.
    pub fn components(&self) -> impl Iterator<Item = MinMax> {
        self.components.iter().map(|&range| self.reported(range))
    }

    /// The range of the vector's length, for more than one component.
    pub fn vector(&self) -> Option<MinMax> {
        if self.components.len() == 1 {
            return None;
        }
        let squared = self.reported(self.squared_length);
        Some(MinMax {
            min: squared.min.sqrt(),
            max: squared.max.sqrt(),
        })
    }

    /// A range that is still empty has seen either nothing or only NaNs.
    fn reported(&self, range: MinMax) -> MinMax {
        if range.min <= range.max {
            return range;
        }
        let end = if self.has_values { f64::NAN } else { 0.0 };
        MinMax { min: end, max: end }
    }
}

/// Widens `ranges[n % ranges.len()]` by the `n`th value.
fn include_interleaved<T: Element>(ranges: &mut [MinMax], values: &[T]) {
    let mut rest = values;
    if LANES.is_multiple_of(ranges.len()) && values.len() >= LANES {
        let (blocks, remainder) = values.as_chunks();
        include_blocks(ranges, blocks);
        rest = remainder;
    }
    for cell in rest.chunks_exact(ranges.len()) {
        for (range, value) in ranges.iter_mut().zip(cell) {
            let value = value.to_f64();
            range.widen(value, value);
        }
    }
}

/// The number of ranges divides [`LANES`], so each lane sees one component only.
fn include_blocks<T: Element>(ranges: &mut [MinMax], blocks: &[[T; LANES]]) {
    let mut least = [T::GREATEST; LANES];
    let mut greatest = [T::LEAST; LANES];
    for block in blocks {
        // A store on both branches is what becomes one vector instruction.
        for lane in 0..LANES {
            let value = block[lane];
            let low = least[lane];
            let high = greatest[lane];
            least[lane] = if value < low { value } else { low };
            greatest[lane] = if value > high { value } else { high };
        }
    }
    for lane in 0..LANES {
        let range = &mut ranges[lane % ranges.len()];
        range.widen(least[lane].to_f64(), greatest[lane].to_f64());
    }
}

/// Puts the squared length of each cell's vector at the start of `squares`.
fn square_lengths<T: Element>(cells: &[T], components: usize, squares: &mut [f64; BATCH]) {
    let square = |value: &T| value.to_f64() * value.to_f64();
    // The common case has a loop of its own, which vectorises.
    if components == 3 {
        let (vectors, _) = cells.as_chunks();
        for (out, [u, v, w]) in squares.iter_mut().zip(vectors) {
            *out = square(u) + square(v) + square(w);
        }
    } else {
        for (out, cell) in squares.iter_mut().zip(cells.chunks_exact(components)) {
            *out = cell.iter().map(square).sum();
        }
    }
}
