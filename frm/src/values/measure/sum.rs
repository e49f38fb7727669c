//! Sums that come out the same in any order and grouping, and never overflow.
//!
//! As in the binned sums of Demmel and Nguyen, each term is cut at fixed powers of two into whole
//! numbers, which add up exactly. Only the three bins at the largest term are kept, so what is
//! dropped of a term is less than 2⁻¹⁰⁰ of the largest.

use super::vectors::vectorised;

const BIN_BITS: i32 = 50;
const BINS: usize = 3;
/// So many slices of [`BIN_BITS`] fit an `i64`.
const MOST_TERMS: usize = 1 << 12;
/// No scale goes beyond 2 to this power, so each is a normal `f64`.
const WIDEST_SCALE: i32 = 1000;
/// Adding one of these rounds a term to the unit of a bin, and leaves the number of units in the
/// low bits.
const ROUNDERS: [f64; BINS] = [
    1.5 * power_of_two(52),
    1.5 * power_of_two(52 - BIN_BITS),
    1.5 * power_of_two(52 - 2 * BIN_BITS),
];

const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The sum of some finite values, or with a `POWER` of 2 that of their squares.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sum<const POWER: i32> {
    /// Values count in units of 2 to this power, which is a multiple of `STEP`.
    scale: i32,
    /// The first counts whole units, and each of the others the next [`BIN_BITS`] bits.
    bins: [i128; BINS],
}

impl<const POWER: i32> Default for Sum<POWER> {
    fn default() -> Self {
        Self {
            scale: -WIDEST_SCALE,
            bins: [0; BINS],
        }
    }
}

impl<const POWER: i32> Sum<POWER> {
    /// The change of scale that moves a term by one bin.
    const STEP: i32 = BIN_BITS / POWER;

    /// `largest` is the greatest magnitude among `values`, or among all values so far.
    pub fn include(&mut self, values: &[f64], largest: f64) {
        // Every term is then under half the unit of the next bin up, and has no part in that.
        let exponent = (largest.abs().to_bits() >> 52) as i32 - 1023;
        self.raise_to((exponent + 1).div_euclid(Self::STEP) * Self::STEP);
        let factor = power_of_two(-self.scale);
        for values in values.chunks(MOST_TERMS) {
            let bits = vectorised!(Self::bits_of_slices(values, factor));
            for bin in 0..BINS {
                let of_rounders = ROUNDERS[bin].to_bits().wrapping_mul(values.len() as u64);
                self.bins[bin] += i128::from(bits[bin].wrapping_sub(of_rounders) as i64);
            }
        }
    }

    /// For each bin, the wrapping sum of the bits of its rounder plus each term's slice.
    #[inline(always)]
    fn bits_of_slices(values: &[f64], factor: f64) -> [u64; BINS] {
        let mut bits = [0u64; BINS];
        for value in values {
            let scaled = value * factor;
            let mut rest = if POWER == 2 { scaled * scaled } else { scaled };
            for (bits, rounder) in bits.iter_mut().zip(ROUNDERS) {
                let rounded = rest + rounder;
                *bits = bits.wrapping_add(rounded.to_bits());
                rest -= rounded - rounder;
            }
        }
        bits
    }

    pub fn merge(&mut self, mut other: Self) {
        self.raise_to(other.scale);
        other.raise_to(self.scale);
        for (own, other) in self.bins.iter_mut().zip(other.bins) {
            *own += other;
        }
    }

    fn raise_to(&mut self, scale: i32) {
        while self.scale < scale {
            self.scale += Self::STEP;
            self.bins = [0, self.bins[0], self.bins[1]];
        }
    }

    /// The mean of `count` values, or the root of the mean of their squares.
    pub fn mean(&self, count: u64) -> f64 {
        let carry = |lower: f64, &bin: &i128| bin as f64 + lower * power_of_two(-BIN_BITS);
        let mean = self.bins.iter().rfold(0.0, carry) / count as f64;
        let scaled = if POWER == 2 { mean.sqrt() } else { mean };
        scaled * power_of_two(self.scale)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::RngExt;
    use proptest::test_runner::{RngAlgorithm, TestRng};

    use super::*;

    fn sum_of<const POWER: i32>(values: &[f64], at_a_time: usize) -> Sum<POWER> {
        let mut sum = Sum::default();
        for values in values.chunks(at_a_time) {
            let mut part = Sum::default();
            let largest = values.iter().fold(0.0, |most, x| x.abs().max(most));
            part.include(values, largest);
            sum.merge(part);
        }
        sum
    }

    #[test]
    fn no_order_or_grouping_changes_a_bit() {
        let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        for spread in [1, 30, 120, 1000] {
            let mut value = |_| {
                let exponent = random.random_range(-spread..=spread);
                random.random_range(-2.0..2.0) * 2f64.powi(exponent)
            };
            let mut values: Vec<_> = (0..9000).map(&mut value).collect();
            let sum = sum_of::<1>(&values, 9000);
            let squares = sum_of::<2>(&values, 9000);
            values.sort_by(f64::total_cmp);
            for at_a_time in [1, 7, 512] {
                assert_eq!(sum_of(&values, at_a_time), sum);
                assert_eq!(sum_of(&values, at_a_time), squares);
            }
        }
    }

    #[test]
    fn small_terms_outlive_large_ones_that_cancel() {
        assert_eq!(sum_of::<1>(&[1e25, 6.0, -1e25], 3).mean(3), 2.0);
    }

    #[test]
    fn neither_end_of_the_range_overflows() {
        for exponent in [-1020, -600, -1, 0, 23, 24, 48, 49, 600, 1021] {
            let unit = 2f64.powi(exponent);
            let values = [1.0, 7.0, 1.0, 7.0].map(|value| value * unit);
            assert_eq!(sum_of::<1>(&values, 3).mean(4), 4.0 * unit);
            assert_eq!(sum_of::<2>(&values, 3).mean(4), 5.0 * unit);
        }
        assert_eq!(sum_of::<1>(&[f64::MAX; 4], 4).mean(4), f64::MAX);
    }
}
