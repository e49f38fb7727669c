//! What a run's new files are, where nobody chooses their format.

use anyhow::Result;
use dfi::{ArrayShape, Dataset, Dialect, Endian, FileFormat, FileInfo, Index};

use crate::sys::paths;

/// Of CDMlib's NetCDF files, unless an index gives others.
pub const USUAL_DIMENSIONS: [&str; 4] = ["x", "y", "z", "time"];

/// The names by which CDMlib looks for the dimensions of the files of `index`.
pub fn netcdf_dimensions(index: &Index) -> [&str; 4] {
    let node = index.document().root().get("NetCDF4");
    let own = |usual| node?.get("VariableName")?.get(usual)?.string().ok();
    USUAL_DIMENSIONS.map(|usual| own(usual).unwrap_or(usual))
}

/// The run's own description, but in a format that CIOlib or CDMlib reads.
pub fn native_info(dataset: &Dataset) -> FileInfo {
    let mut info = dataset.index().info().clone();
    match info.format {
        FileFormat::Spx => info.format = FileFormat::Sph,
        FileFormat::Sbx => info.format = FileFormat::Bov,
        _ => {}
    }
    // CDMlib refuses SPH and BOV on a non-uniform grid, and CIOlib knows no such grid.
    if dataset.header().is_some() && !info.uniform {
        info.format = FileFormat::NetCdf4;
        info.shape = ArrayShape::Ijkn;
    }
    // The index has no say in it, and frm writes no other.
    if info.format == FileFormat::NetCdf4 {
        info.endian = Endian::Little;
    }
    if info.format == FileFormat::Bov && info.dialect == Dialect::Cdm {
        info.shape = ArrayShape::Ijkn;
    }
    info
}

/// Whether the libraries read the run's files as they are. Any other run is always recut.
pub fn can_be_staged_whole(dataset: &Dataset) -> bool {
    let format = dataset.index().info().format;
    dataset.header().is_none() && native_info(dataset).format == format
}

/// The file name of the run's index, or of the one that a single file gets.
pub fn index_name(dataset: &Dataset) -> Result<String> {
    match dataset.header() {
        Some(_) => Ok(format!("{}.dfi", dataset.index().info().prefix)),
        None => paths::file_name(dataset.path()),
    }
}

/// Whether a PLOT3D file with these first bytes, at least 16, is text. Its number of variables
/// would have two zero bytes in a row, which not even UTF-16 has.
pub fn starts_as_text(start: &[u8]) -> bool {
    start.iter().any(u8::is_ascii_digit) && !start.windows(2).any(|two| two == [0, 0])
}
