//! Whether a text was cut within its last number.
//!
//! What is left is a number too, and a good file need not end its last line. So only a text that
//! is printed with a fixed number of digits can show the cut.

use super::text::Text;
use crate::field::Opened;
use crate::{Error, Result};

/// The characters that are looked at.
const TAIL: u64 = 1024;
/// Fewer numbers may be alike by chance.
const LEAST_ALIKE: usize = 8;

/// Fails if the text ends with a number that has fewer digits than all those before it.
pub(in crate::field) fn check_last_number(text: Text, file: Opened<'_>) -> Result<()> {
    let tail = text.read(file, text.length.saturating_sub(TAIL), TAIL)?;
    let mut words = tail.rsplit(|&c| text.is_separator(c));
    let last = words.next().unwrap_or_default();
    // The first may have begun earlier.
    words.next_back();
    let words = words.filter(|word| !word.is_empty());
    // Sizes and titles may come before the numbers.
    let reals: Vec<_> = words.map(from_point).collect();
    let heading = reals
        .iter()
        .rev()
        .take_while(|real| real.is_empty())
        .count();
    let reals = &reals[..reals.len() - heading];

    let is_fixed = reals.len() >= LEAST_ALIKE
        && reals.iter().all(|real| real.len() == reals[0].len())
        && reals.iter().any(|real| is_padded(real));
    if !last.is_empty() && is_fixed && from_point(last).len() < reals[0].len() {
        let error = Error::mismatch(
            "the text is cut short: its last number has fewer digits than the others; \
             if it is whole, end its line",
        );
        return Err(text.blame(file, text.length - last.len() as u64, error));
    }
    Ok(())
}

/// Empty for a word without a decimal point.
fn from_point(word: &[u8]) -> &[u8] {
    &word[word.iter().position(|&c| c == b'.').unwrap_or(word.len())..]
}

/// A writer that prints no more digits than it needs may give `1.0`, but never `1.50`.
fn is_padded(from_point: &[u8]) -> bool {
    let digits = from_point.iter().skip(1).take_while(|c| c.is_ascii_digit());
    let count = digits.count();
    count >= 2 && from_point[count] == b'0'
}
