//! Whether the cells of two runs lie in the same places, as far as their DFIs tell.

use dfi::Process;

/// A DFI has seven digits of a length or a time, and a solver may have had no more.
pub const ROUNDING: f64 = 2e-6;

/// How far any of the positions along an axis may be from the truth.
pub fn slack(positions: &[f64]) -> f64 {
    let distances = positions.iter().map(|position| position.abs());
    ROUNDING * distances.fold(0.0, f64::max)
}

pub fn are_same_positions(one: &[f64], other: &[f64]) -> bool {
    let slack = slack(one);
    let agree = |(one, other): (&f64, &f64)| (one - other).abs() <= slack;
    one.len() == other.len() && one.iter().zip(other).all(agree)
}

/// Where the region starts and ends along an axis.
pub fn ends(process: &Process, axis: usize) -> [f64; 2] {
    let start = process.origin()[axis];
    [start, start + process.region()[axis]]
}

pub fn have_one_region(one: &Process, other: &Process) -> bool {
    (0..3).all(|axis| are_same_positions(&ends(one, axis), &ends(other, axis)))
}
