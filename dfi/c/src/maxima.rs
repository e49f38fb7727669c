//! What the ranks tell the one that writes the DFIs, as numbers that `MPI_MAX` reduces.

use dfi::{Moment, Ranges};

use crate::status::{Fault, Result};

/// These win every reduction, and are no ranges.
pub(crate) const OF_A_FAULT: f64 = f64::INFINITY;

pub fn length(components: usize) -> usize {
    of(Moment::new(0, 0.0), &Ranges::new(components)).len()
}

/// With the step and its negative, the reduction gives both the latest and the earliest step.
pub fn of(moment: Moment, ranges: &Ranges) -> Vec<f64> {
    let step = moment.step as f64;
    [&[step, -step], &ranges.to_maxima()[..]].concat()
}

/// Fails unless every rank has written its file of `moment`.
pub fn ranges_in(maxima: &[f64], moment: Moment) -> Result<Ranges> {
    let step = moment.step;
    let unlisted = |why| Fault::argument(format!("step {step} is not listed: {why}"));
    let (steps, ranges) = maxima.split_at(2);
    let Some(ranges) = Ranges::from_maxima(ranges) else {
        return Err(unlisted(
            "a rank could not write, or maxima is not from dfi_write",
        ));
    };
    if steps != [step as f64, -(step as f64)] {
        return Err(unlisted("a rank has written another step"));
    }
    Ok(ranges)
}
