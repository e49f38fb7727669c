//! Whether a PLOT3D file in text form is whole. CDMlib does not notice a short one, and repeats its last value.

use super::records::check_sizes;
use super::words::{agree, mismatch};
use super::{Layout, Opened};
use crate::Result;

/// The bytes of CDMlib's first line, and of each line with a value.
const HEADER_LINE: usize = 21;
const VALUE_LINE: usize = 16;
const PIECE: u64 = 1 << 20;

fn is_printed(byte: &u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}

/// Whether a file that starts with these bytes is text. A binary one has zero bytes in each size.
pub(super) fn is_text(start: &[u8]) -> bool {
    start
        .get(..8)
        .is_some_and(|start| start.iter().all(is_printed))
}

pub(super) fn check(file: Opened<'_>, layout: Layout) -> Result<()> {
    let start = file.read(0, 256)?;
    let text = String::from_utf8_lossy(&start);
    let sizes: Vec<u64> = text
        .split_whitespace()
        .take(4)
        .map_while(|word| word.parse().ok())
        .collect();
    let sizes = sizes
        .try_into()
        .map_err(|_| mismatch("the text does not start with four sizes"))?;
    check_sizes(layout, sizes)?;

    let values = layout.data_bytes() / layout.data_type.bytes() as u64;
    let line_lengths: Vec<_> = text.split_inclusive('\n').take(2).map(str::len).collect();
    if line_lengths != [HEADER_LINE, VALUE_LINE] {
        return agree(
            "the number of values",
            count_words(file)?.saturating_sub(4),
            values,
        );
    }
    agree(
        "the size in bytes",
        file.size,
        values
            .saturating_mul(VALUE_LINE as u64)
            .saturating_add(HEADER_LINE as u64),
    )?;
    check_printed(&file.read(file.size - VALUE_LINE as u64, VALUE_LINE as u64)?)
}

/// For text in another layout than CDMlib's, whose size tells nothing.
fn count_words(file: Opened<'_>) -> Result<u64> {
    let mut words = 0;
    let mut is_in_word = false;
    for offset in (0..file.size).step_by(PIECE as usize) {
        let piece = file.read(offset, PIECE)?;
        check_printed(&piece)?;
        for byte in piece {
            words += u64::from(!is_in_word && byte.is_ascii_graphic());
            is_in_word = byte.is_ascii_graphic();
        }
    }
    Ok(words)
}

fn check_printed(bytes: &[u8]) -> Result<()> {
    if bytes.iter().all(is_printed) {
        Ok(())
    } else {
        Err(mismatch("a part was not written: it is not text"))
    }
}
