//! Whether a PLOT3D file in text form is whole. CDMlib does not notice a short one, and repeats its
//! last value.

use super::agreement::{agree, check_dimensions, check_file_size};
use super::{Layout, Opened};
use crate::{Error, Result};

/// The bytes of CDMlib's first line, and of each line with a value.
const HEADER_LINE: usize = 21;
const VALUE_LINE: usize = 16;
/// The bytes that are read at a time.
const PIECE: u64 = 1 << 20;

fn is_printed(byte: &u8) -> bool {
    byte.is_ascii_graphic() || byte.is_ascii_whitespace()
}

/// Whether a file that starts with these bytes is text. A binary one has zero bytes in each size.
pub(super) fn is_text(start: &[u8]) -> bool {
    start.len() >= 8 && start[..8].iter().all(is_printed)
}

pub(super) fn check(file: Opened<'_>, layout: Layout) -> Result<()> {
    let start = file.read(0, 256)?;
    let text = String::from_utf8_lossy(&start);
    let Some(sizes) = first_four_numbers(&text) else {
        return Err(Error::mismatch("the text does not start with four sizes"));
    };
    check_dimensions(layout, sizes)?;

    let values = layout.value_count();
    let line_lengths = text.split_inclusive('\n').map(str::len);
    if !line_lengths.take(2).eq([HEADER_LINE, VALUE_LINE]) {
        let found = count_words(file)?.saturating_sub(4);
        return agree("the number of values", found, values);
    }
    let value_line = VALUE_LINE as u64;
    let value_bytes = values.saturating_mul(value_line);
    check_file_size(file, value_bytes.saturating_add(HEADER_LINE as u64))?;
    let last_line = file.read(file.size - value_line, value_line)?;
    check_printed(&last_line)
}

fn first_four_numbers(text: &str) -> Option<[u64; 4]> {
    let mut words = text.split_whitespace();
    let mut numbers = [0; 4];
    for number in &mut numbers {
        *number = words.next()?.parse().ok()?;
    }
    Some(numbers)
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
    if !bytes.iter().all(is_printed) {
        return Err(Error::mismatch("a part was not written: it is not text"));
    }
    Ok(())
}
