//! Whether a PLOT3D function file, in any of its three forms, is whole and agrees with its DFIs.

use std::fs::File;
use std::path::Path;

use super::agreement::{check_dimensions, check_file_size};
use super::records::{check_byte_order, check_data_record, read_header, record};
use super::values::Flat;
use super::words::Words;
use super::{Expected, FieldFile, Header, Layout, Opened, plot3d_text};
use crate::{Error, Result};

/// The four sizes. In C's binary form they are the whole header, with no record lengths.
const SIZES_BYTES: u64 = 16;

pub(super) fn open(file: File, path: &Path, expected: Expected<'_>) -> Result<FieldFile> {
    let Some(start) = check(Opened::new(&file, path)?, expected.layout)? else {
        let cause = "PLOT3D files in text form cannot be read, only binary ones";
        return Err(Error::unsupported(cause));
    };
    Ok(FieldFile {
        values: Flat::boxed(file, path, start),
        layout: expected.layout,
        moment: expected.listed,
    })
}

pub(super) fn describe(_path: &Path) -> Result<Header> {
    Err(Error::unsupported("cannot be read"))
}

pub(super) fn describe_fub(_path: &Path) -> Result<Header> {
    Err(Error::unsupported("cannot be read"))
}

/// Gives the start of the values, or `None` if they are text.
pub(super) fn check(file: Opened<'_>, layout: Layout) -> Result<Option<u64>> {
    let mut header = read_header(file, layout)?;
    if plot3d_text::is_text(&header.bytes) {
        plot3d_text::check(file, layout)?;
        return Ok(None);
    }

    // Either the size or the start of a file can show C's form. The other must then agree.
    let bare_size = layout.data_bytes().saturating_add(SIZES_BYTES);
    let bare_start = check_dimensions(layout, header.integers(4));
    let has_header = file.size >= layout.header_bytes();
    if file.size == bare_size || (has_header && bare_start.is_ok()) {
        bare_start?;
        check_file_size(file, bare_size)?;
        return Ok(Some(SIZES_BYTES));
    }

    header.at = 0;
    check_fortran_form(file, header, layout)?;
    Ok(Some(layout.header_bytes()))
}

/// A fub file is laid out as PLOT3D, always in Fortran's form.
pub(super) fn check_fub(file: Opened<'_>, layout: Layout) -> Result<()> {
    check_fortran_form(file, read_header(file, layout)?, layout)
}

fn check_fortran_form(file: Opened<'_>, mut header: Words, layout: Layout) -> Result<()> {
    if file.size >= layout.header_bytes() {
        check_byte_order(&header, SIZES_BYTES)?;
        let sizes = record(&mut header, SIZES_BYTES as usize, |words| words.integers(4))?;
        check_dimensions(layout, sizes)?;
    }
    check_file_size(file, layout.bytes())?;
    check_data_record(file, &mut header, layout)?;
    Ok(())
}
