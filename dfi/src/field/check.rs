//! Whether a field file is whole and agrees with its DFIs: the one place that picks a format.
//!
//! Each format checks its header before its size, since the header explains a wrong size better.

use super::agreement::check_file_size;
use super::{Layout, Opened, netcdf, plot3d, sph};
use crate::{FileFormat, Index, Moment, Result};

/// What a sound file has shown of itself.
pub(super) struct Found {
    /// `None` if the values are text.
    pub data_start: Option<u64>,
    pub moment: Moment,
}

/// Gives the step and time of the header, or else the `listed` ones.
pub(crate) fn check_any_format(
    file: Opened<'_>,
    layout: Layout,
    index: &Index,
    listed: Moment,
) -> Result<Moment> {
    if layout.format == FileFormat::NetCdf4 {
        netcdf::check(file, layout, index, listed)?;
        return Ok(listed);
    }
    Ok(check_flat(file, layout, listed)?.moment)
}

/// For the formats that hold one array: all but NetCDF.
pub(super) fn check_flat(file: Opened<'_>, layout: Layout, listed: Moment) -> Result<Found> {
    let mut found = Found {
        data_start: Some(layout.header_bytes()),
        moment: listed,
    };
    match layout.format {
        FileFormat::Sph => found.moment = sph::check(file, layout, listed)?,
        FileFormat::Plot3d => found.data_start = plot3d::check(file, layout)?,
        FileFormat::Fub => plot3d::check_fub(file, layout)?,
        FileFormat::Bov | FileFormat::NetCdf4 => check_file_size(file, layout.bytes())?,
    }
    Ok(found)
}
