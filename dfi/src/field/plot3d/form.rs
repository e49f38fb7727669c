//! Which form a file has, and whether it is whole and agrees with its DFIs.

use super::numbers::Numbers;
use super::text::{sizes, starting_with};
use crate::Result;
use crate::field::agreement::{check_dimensions, check_file_size};
use crate::field::records::{check_byte_order, check_data_record, read_header, record};
use crate::field::words::Words;
use crate::field::{Layout, Opened};

/// Enough to tell the form, and for the sizes of the binary ones.
pub(super) const START_BYTES: u64 = 32;
/// The four sizes. In C's binary form they are the whole header, with no record lengths.
pub(super) const SIZES_BYTES: u64 = 16;

/// How the values of a file are stored.
pub(in crate::field) enum Form {
    /// From this offset on.
    Binary(u64),
    Text(Numbers),
}

/// CDMlib does not notice text that is short, and repeats its last value.
pub(in crate::field) fn check(file: Opened<'_>, layout: Layout) -> Result<Form> {
    let mut header = read_header(file, layout)?;
    if let Some(text) = starting_with(&header.bytes, file.size) {
        let (sizes, start) = sizes(text, file)?;
        check_dimensions(layout, sizes)?;
        let numbers = Numbers::find(file, text, start, layout.value_count(), 0)?;
        return Ok(Form::Text(numbers));
    }

    // Either the size or the start of a file can show C's form. The other must then agree.
    let bare_size = layout.data_bytes().saturating_add(SIZES_BYTES);
    let bare_start = check_dimensions(layout, header.integers(4));
    let has_header = file.size >= layout.header_bytes();
    if file.size == bare_size || (has_header && bare_start.is_ok()) {
        bare_start?;
        check_file_size(file, bare_size)?;
        return Ok(Form::Binary(SIZES_BYTES));
    }

    header.at = 0;
    check_fortran_form(file, header, layout)?;
    Ok(Form::Binary(layout.header_bytes()))
}

/// A fub file is laid out as PLOT3D, always in Fortran's form.
pub(in crate::field) fn check_fub(file: Opened<'_>, layout: Layout) -> Result<()> {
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
