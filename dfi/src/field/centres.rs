//! The geometry that a file's lists of cell centres amount to.

use super::Geometry;
use crate::{DataType, Error, Result, limits};

/// A centre that is off by more of a pitch than this was meant to be, however far out it lies.
const MOST_OF_A_PITCH: f64 = 1e-2;

/// Comes before the centres of an axis are read, since they all stay in memory.
pub(super) fn check_listed(centres: u64) -> Result<()> {
    let most = limits::LISTED_CENTRES;
    if centres > most {
        let cause = format!("lists {centres} positions along an axis, but the limit is {most}");
        return Err(Error::limit(cause));
    }
    Ok(())
}

/// How far a position of this type may be off, as a share of the largest one. It allows for the
/// few operations by which a solver works a position out.
pub(super) fn rounding_of(data_type: DataType) -> f64 {
    match data_type {
        DataType::Float32 => 2.0 * f64::from(f32::EPSILON),
        _ => 8.0 * f64::EPSILON,
    }
}

/// Unknown unless the centres ascend along every axis.
pub(super) fn geometry_of(centres: [Vec<f64>; 3], rounding: f64) -> Geometry {
    let ascends = |along: &Vec<f64>| {
        !along.is_empty()
            && along.iter().all(|centre| centre.is_finite())
            && along.is_sorted_by(|a, b| a < b)
    };
    if !centres.iter().all(ascends) {
        return Geometry::Unknown;
    }
    match centres.each_ref().map(|along| even_pitch(along, rounding)) {
        [Some(dx), Some(dy), Some(dz)] => Geometry::Uniform {
            first_centre: centres.map(|along| along[0]),
            pitch: [dx, dy, dz],
        },
        _ => Geometry::Centres(centres),
    }
}

/// A lone cell has the size 1.
fn even_pitch(centres: &[f64], rounding: f64) -> Option<f64> {
    let [first, .., last] = *centres else {
        return Some(1.0);
    };
    let pitch = (last - first) / (centres.len() - 1) as f64;
    let slack = (rounding * first.abs().max(last.abs())).min(MOST_OF_A_PITCH * pitch);
    let is_in_place =
        |(n, centre): (usize, &f64)| (first + n as f64 * pitch - centre).abs() <= slack;
    centres.iter().enumerate().all(is_in_place).then_some(pitch)
}
