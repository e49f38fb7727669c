//! Holding what a file says against what its DFIs imply.

use std::fmt::Display;

use super::{Layout, Opened};
use crate::grid::triple;
use crate::{Error, Result};

/// Fails, with both values, unless they are equal.
pub(super) fn agree<T: PartialEq + Display>(what: &str, found: T, implied: T) -> Result<()> {
    if found != implied {
        let cause = format!("{what} is {found}, but the DFI implies {implied}");
        return Err(Error::mismatch(cause));
    }
    Ok(())
}

/// Whether a file's time is not the index's. The index has seven digits, and so has a Float32.
pub(super) fn is_other_time(found: f64, listed: f64) -> bool {
    (found - listed).abs() > 1e-5 * listed.abs() + f64::from(f32::MIN_POSITIVE)
}

pub(super) fn check_file_size(file: Opened<'_>, implied: u64) -> Result<()> {
    agree("the size in bytes", file.size, implied)
}

pub(super) fn check_cells(layout: Layout, size: [u64; 3]) -> Result<()> {
    let found = triple(size.map(|n| n as i64));
    let implied = triple(layout.stored.size().map(|n| n as i64));
    agree("the number of cells", found, implied)
}

/// For the four sizes that every form of PLOT3D starts with.
pub(super) fn check_dimensions(layout: Layout, sizes: [u64; 4]) -> Result<()> {
    let [ni, nj, nk, components] = sizes;
    check_cells(layout, [ni, nj, nk])?;
    let implied = layout.components as u64;
    agree("the number of components", components, implied)
}
