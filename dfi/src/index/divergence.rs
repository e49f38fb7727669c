//! How a slice shows that its run has diverged, and how that is written so that the original
//! libraries can parse it.
//!
//! A search for the least and greatest value passes over NaNs. Where there is nothing else, it ends
//! with the numbers that it started from, a `Min` above the `Max`: ±10⁶ in FFVC, and the largest
//! double in FCONV and netcdf2dfi.

use crate::array::MinMax;
use crate::text::Entry;

/// The least number that a search is known to start from.
const SEARCH_START: f64 = 1e6;
/// The largest double, in the seven digits that the original libraries print.
const LARGEST_DOUBLE: f64 = 1.797693e308;
/// Stands for NaN: the largest float, so that a reader of any precision can hold it.
const LARGEST_FLOAT: f64 = 3.402823e38;

/// Whether a slice, with its time and the ranges of its components, shows divergence.
///
/// The range of a vector's length is no witness unless it is not finite, since the original tools
/// leave it unset.
pub(super) fn is_shown_by(slice: Entry<'_>, time: f64, ranges: &[MinMax]) -> bool {
    // FCONV searches only the first component of ijkn data.
    let searched = match ranges {
        [_, others @ ..] if others.iter().all(is_unsearched) => &ranges[..1],
        _ => ranges,
    };
    searched.iter().any(is_unsound)
        || time.abs() >= LARGEST_FLOAT
        || !non_finite_leaves(slice).is_empty()
}

fn is_unsearched(range: &MinMax) -> bool {
    range.min >= LARGEST_DOUBLE && range.max <= -LARGEST_DOUBLE
}

/// Whether no sound values have this range.
fn is_unsound(&MinMax { min, max }: &MinMax) -> bool {
    let is_untouched = min > max && (min >= SEARCH_START || max <= -SEARCH_START);
    is_untouched || min.abs().max(max.abs()) >= LARGEST_DOUBLE
}

/// The leaves at any depth below `node` that are `nan` or `inf`.
pub(super) fn non_finite_leaves(node: Entry<'_>) -> Vec<Entry<'_>> {
    let mut leaves = Vec::new();
    for child in node.children() {
        if child.is_node() {
            leaves.extend(non_finite_leaves(child));
        } else if child.as_number().is_some_and(|number| !number.is_finite()) {
            leaves.push(child);
        }
    }
    leaves
}

/// The finite number to write in place of a leaf that is `nan` or `inf`.
pub(super) fn stand_in_for(leaf: Entry<'_>) -> f64 {
    let number = leaf.as_number().unwrap_or(f64::NAN);
    if leaf.is_named("Max") {
        writable_max(number)
    } else {
        writable_min(number)
    }
}

pub(super) fn writable_min(min: f64) -> f64 {
    if min.is_nan() {
        LARGEST_FLOAT
    } else {
        min.clamp(-LARGEST_DOUBLE, LARGEST_DOUBLE)
    }
}

pub(super) fn writable_max(max: f64) -> f64 {
    -writable_min(-max)
}
