//! Fortran records, in which a length stands before and after the content.

use super::agreement::agree;
use super::words::Words;
use super::{Layout, Opened};
use crate::{Endian, Error, Result};

/// The header of a file, or as much of it as is there.
pub(super) fn read_header(file: Opened<'_>, layout: Layout) -> Result<Words> {
    let bytes = file.read(0, layout.header_bytes())?;
    Ok(Words::new(bytes, layout.endian))
}

/// Tells the byte order of a whole header by the known length of its first record.
pub(super) fn check_byte_order(header: &Words, first_length: u64) -> Result<()> {
    for &endian in Endian::ALL {
        if endian.integer(&header.bytes[..4]) == first_length {
            return agree("the byte order", endian, header.endian);
        }
    }
    Ok(())
}

/// Passes a record that must have `length` bytes, which `read` takes.
pub(super) fn record<T>(
    words: &mut Words,
    length: usize,
    read: impl FnOnce(&mut Words) -> T,
) -> Result<T> {
    let opening = words.integer(4);
    let content = read(words);
    let closing = words.integer(4);
    for found in [opening, closing] {
        agree("the length of a record", found, length as u64)?;
    }
    Ok(content)
}

/// Holds the length after the values against the one before them, and gives what follows.
///
/// A crash can leave a file of full size whose last blocks were never written.
pub(super) fn check_data_record(
    file: Opened<'_>,
    header: &mut Words,
    layout: Layout,
) -> Result<Words> {
    let trailer_bytes = layout.trailer_bytes();
    let bytes = file.read(file.size - trailer_bytes, trailer_bytes)?;
    let mut trailer = Words::new(bytes, layout.endian);
    // A length of over 4 GiB wraps.
    let implied = layout.data_bytes() & u64::from(u32::MAX);
    agree("the length before the values", header.integer(4), implied)?;
    let closing = trailer.integer(4);
    if closing != implied {
        return Err(Error::mismatch(format!(
            "the end was not written: the closing record length is {closing}, not {implied}"
        )));
    }
    Ok(trailer)
}
