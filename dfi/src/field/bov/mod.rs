//! A `.bov` header, as VisIt reads it and as the libraries write it, and the array that it names.

mod keys;
mod text;

use std::array::from_fn;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::data_file::DataFile;
use super::header::Store;
use super::lines::too_long;
use super::values::{Flat, Values};
use super::{Geometry, Header};
use crate::file::{folder_of, named_in};
use crate::index::step_spelt;
use crate::{Error, FileFormat, Grid, Result, limits};
use keys::Keys;
use text::Author;

pub(super) fn describe(path: &Path) -> Result<Header> {
    if DataFile::find(path)?.size > limits::HEADER_BYTES {
        return Err(too_long());
    }
    let text = crate::text::read_to_string(path)?;
    let keys = Keys::parse(&text)?;
    let data_type = keys.data_type()?;
    let components = keys.components()?;
    let listed = keys.size()?;
    let offset = keys.offset()?;
    let mut header = Header {
        endian: keys.endian()?,
        shape: keys.shape()?,
        variables: keys
            .variable()
            .filter(|_| components == 1)
            .into_iter()
            .collect(),
        times: keys.time()?.into_iter().collect(),
        ..Header::plain(path, FileFormat::Bov, data_type, components, listed)
    };

    let file = DataFile::find(&data_path(path, keys.data_file()?))
        .map_err(|error| keys.blame_data_file(&error))?;
    let guide_cells = guide_cells(&header, keys.author, offset, &file)?;
    header.stored = Grid::new(listed.whole().widened(guide_cells).size().map(|n| n as i64))?;
    header.guide_cells = (guide_cells > 0).then_some(guide_cells);
    header.geometry = geometry(&keys, listed, guide_cells)?;
    header.data_files = vec![file.path.clone()];
    let start = offset.unwrap_or(0);
    header.store = Some(Arc::new(Array { file, start }));
    Ok(header)
}

/// With a folder for each step, the libraries name that folder, though the header lies in it too.
fn data_path(header: &Path, name: &str) -> PathBuf {
    let is_step = |folder| step_spelt(folder).is_some();
    let named = named_in(folder_of(header), name);
    match name.split_once('/') {
        Some((step, last)) if is_step(step) && last.contains(step) && !named.exists() => {
            named_in(folder_of(header), last)
        }
        _ => named,
    }
}

/// The libraries leave the guide cells out of `DATA_SIZE`, so the size of the file tells them.
/// Fails unless that size fits.
fn guide_cells(
    header: &Header,
    author: Author,
    offset: Option<u64>,
    file: &DataFile,
) -> Result<u32> {
    let cell_bytes = (header.components * header.data_type.bytes()) as u64;
    let bytes_with = |guide| {
        let cells = header.stored.whole().widened(guide).cells();
        cells
            .saturating_mul(cell_bytes)
            .saturating_add(offset.unwrap_or(0))
    };
    let most = if author.is_library() {
        limits::GUIDE_CELLS
    } else {
        0
    };
    if let Some(guide) = (0..=most).find(|&guide| bytes_with(guide) == file.size) {
        return Ok(guide);
    }
    let is_longer = file.size > bytes_with(0);
    if is_longer && offset.is_some() {
        return Ok(0);
    }
    let mut cause = format!(
        "has {} bytes, but {} implies {}",
        file.size,
        header.path.display(),
        bytes_with(0)
    );
    if is_longer && !author.is_library() {
        cause += "; if the values are only a part of the file, give their BYTE_OFFSET, even 0";
    }
    Err(Error::mismatch(cause).in_file(&file.path))
}

/// `listed` is `DATA_SIZE`.
fn geometry(keys: &Keys<'_>, listed: Grid, guide_cells: u32) -> Result<Geometry> {
    let is_zonal = keys.is_zonal()?;
    let origin = keys.origin()?;
    let extent = keys.extent(listed)?;
    if origin.is_none() && extent.is_none() {
        return Ok(Geometry::Unknown);
    }
    let pitch: [f64; 3] = from_fn(|axis| {
        let intervals = (listed.size()[axis] - i64::from(!is_zonal)).max(1);
        match extent {
            Some(extent) if extent[axis] > 0.0 => extent[axis] / intervals as f64,
            _ => 1.0,
        }
    });
    let cells_to_first_centre = match keys.author {
        // It leaves out the shift for a single guide cell.
        Author::Cio if guide_cells == 1 => -1.0,
        Author::Other if is_zonal => 0.5,
        _ => 0.0,
    };
    let origin = origin.unwrap_or_default();
    Ok(Geometry::Uniform {
        first_centre: from_fn(|axis| origin[axis] + cells_to_first_centre * pitch[axis]),
        pitch,
    })
}

/// The values in their file.
#[derive(Debug)]
struct Array {
    file: DataFile,
    start: u64,
}

impl Store for Array {
    fn open(&self, _record: usize) -> Result<Box<dyn Values>> {
        Ok(Flat::boxed(self.file.open()?, &self.file.path, self.start))
    }
}
