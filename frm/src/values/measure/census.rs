//! What values one component has.

use std::ops::Range;

use super::marks::Tally;
use super::piece::{BLOCK, Piece};
use super::scalars::Number;
use super::sum::Sum;
use super::sweep::Measure;
use super::vectors::{are_finite, greatest, least};

/// The range and mean of the finite values, and where the others are.
#[derive(Clone, Default)]
pub struct Census {
    pub finite: u64,
    /// The least and the greatest, if any value is finite.
    pub range: Option<[Number; 2]>,
    sum: Sum<1>,
    pub nans: Tally,
    pub infinities: Tally,
}

impl Census {
    /// Each cell counts once, whatever its volume.
    pub fn mean(&self) -> Option<f64> {
        let [min, max] = self.range?.map(Number::nearest);
        // The division may round past the ends, as for a constant field.
        Some(self.sum.mean(self.finite).clamp(min, max))
    }

    fn widen(&mut self, [min, max]: [Number; 2]) {
        let [least, greatest] = self.range.get_or_insert([min, max]);
        if min < *least {
            *least = min;
        }
        if max > *greatest {
            *greatest = max;
        }
    }

    fn include_block(
        &mut self,
        piece: &Piece<'_>,
        block: &Range<usize>,
        component: usize,
        mut values: &mut [f64],
    ) {
        piece.nearest(block, component, values);
        if !are_finite(values) {
            let cell = |place| piece.cell(block.start + place);
            self.nans.include(values.iter().map(|x| x.is_nan()), cell);
            let are_infinite = values.iter().map(|x| x.is_infinite());
            self.infinities.include(are_infinite, cell);
            values = finite_ones(values);
        }
        if values.is_empty() {
            return;
        }
        // Adding zero turns -0 into 0, which would otherwise depend on the order.
        let [min, max] = [least(values) + 0.0, greatest(values) + 0.0];
        self.finite += values.len() as u64;
        self.sum.include(values, max.max(-min));
        if piece.data_type.is_float() {
            return self.widen([min, max].map(Number::Real));
        }
        if !piece.has_long_integers() {
            return self.widen([min, max].map(|end| Number::Whole(end as i128)));
        }
        for (number, &nearest) in block.clone().zip(&*values) {
            if nearest == min || nearest == max {
                self.widen([piece.value(number, component); 2]);
            }
        }
    }
}

/// Moves them to the front.
fn finite_ones(values: &mut [f64]) -> &mut [f64] {
    let mut kept = 0;
    for place in 0..values.len() {
        let value = values[place];
        values[kept] = value;
        kept += usize::from(value.is_finite());
    }
    &mut values[..kept]
}

impl Measure<1> for Census {
    fn include(measures: &mut [Self], [piece]: [Piece<'_>; 1]) {
        let mut values = [0.0; BLOCK];
        for block in piece.blocks() {
            for (component, census) in measures.iter_mut().enumerate() {
                census.include_block(&piece, &block, component, &mut values[..block.len()]);
            }
        }
    }

    fn merge(&mut self, other: &Self) {
        self.finite += other.finite;
        if let Some(range) = other.range {
            self.widen(range);
        }
        self.sum.merge(other.sum);
        self.nans.merge(other.nans);
        self.infinities.merge(other.infinities);
    }
}
