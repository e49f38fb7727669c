//! The min/max entries of a slice, gathered piece by piece.

use super::Element;
use crate::MinMax;

const EMPTY: MinMax = MinMax {
    min: f64::INFINITY,
    max: f64::NEG_INFINITY,
};
/// Values compared side by side, so that the loops vectorise. Most component counts divide it.
const LANES: usize = 24;

/// The least and greatest of each component, and of the vector's length. NaNs are passed over, and the
/// range of nothing but NaNs is NaN.
#[derive(Debug, Clone, PartialEq)]
pub struct Ranges {
    components: Vec<MinMax>,
    squared_length: MinMax,
    has_values: bool,
}

fn widen(range: &mut MinMax, min: f64, max: f64) {
    *range = MinMax {
        min: range.min.min(min),
        max: range.max.max(max),
    };
}

/// Widens `ranges[n % ranges.len()]` by the `n`th value.
fn include_interleaved<T: Element>(ranges: &mut [MinMax], values: &[T]) {
    let (blocks, rest) = if LANES.is_multiple_of(ranges.len()) {
        values.as_chunks::<LANES>()
    } else {
        (&[][..], values)
    };
    let (mut least, mut greatest) = ([T::GREATEST; LANES], [T::LEAST; LANES]);
    for block in blocks {
        for lane in 0..LANES {
            least[lane] = if block[lane] < least[lane] {
                block[lane]
            } else {
                least[lane]
            };
            greatest[lane] = if block[lane] > greatest[lane] {
                block[lane]
            } else {
                greatest[lane]
            };
        }
    }
    for lane in 0..if blocks.is_empty() { 0 } else { LANES } {
        widen(
            &mut ranges[lane % ranges.len()],
            least[lane].to_f64(),
            greatest[lane].to_f64(),
        );
    }
    for cell in rest.chunks_exact(ranges.len()) {
        ranges
            .iter_mut()
            .zip(cell)
            .for_each(|(range, value)| widen(range, value.to_f64(), value.to_f64()));
    }
}

impl Ranges {
    /// Ranges of no values yet.
    pub fn new(components: usize) -> Self {
        Self {
            components: vec![EMPTY; components.clamp(1, crate::limits::COMPONENTS)],
            squared_length: EMPTY,
            has_values: false,
        }
    }

    /// Takes in cells whose components lie side by side, as in nijk.
    pub fn include<T: Element>(&mut self, values: &[T]) {
        self.has_values |= !values.is_empty();
        include_interleaved(&mut self.components, values);
        let count = self.components.len();
        if count == 1 {
            return;
        }
        let square = |value: &T| value.to_f64() * value.to_f64();
        let mut squares = [0.0; 32 * LANES];
        for cells in values.chunks(squares.len() * count) {
            if count == 3 {
                let sum = |[u, v, w]: &[T; 3]| square(u) + square(v) + square(w);
                squares
                    .iter_mut()
                    .zip(cells.as_chunks().0)
                    .for_each(|(out, cell)| *out = sum(cell));
            } else {
                squares
                    .iter_mut()
                    .zip(cells.chunks_exact(count))
                    .for_each(|(out, cell)| *out = cell.iter().map(square).sum());
            }
            include_interleaved(
                std::slice::from_mut(&mut self.squared_length),
                &squares[..cells.len() / count],
            );
        }
    }

    /// Takes in the ranges of another piece, such as another rank's.
    pub fn merge(&mut self, other: &Ranges) {
        self.has_values |= other.has_values;
        self.components
            .iter_mut()
            .zip(&other.components)
            .for_each(|(own, other)| widen(own, other.min, other.max));
        widen(
            &mut self.squared_length,
            other.squared_length.min,
            other.squared_length.max,
        );
    }

    /// The range of each component; zero to zero where there was no value.
    pub fn components(&self) -> impl Iterator<Item = MinMax> {
        self.components
            .iter()
            .copied()
            .map(|range| self.settled(range))
    }

    /// The range of the vector's length, for more than one component.
    pub fn vector(&self) -> Option<MinMax> {
        let squared = self.settled(self.squared_length);
        (self.components.len() > 1).then(|| MinMax {
            min: squared.min.sqrt(),
            max: squared.max.sqrt(),
        })
    }

    fn settled(&self, range: MinMax) -> MinMax {
        let end = if self.has_values { f64::NAN } else { 0.0 };
        if range.min <= range.max {
            range
        } else {
            MinMax { min: end, max: end }
        }
    }
}
