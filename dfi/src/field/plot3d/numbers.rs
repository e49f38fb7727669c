//! The numbers that follow the sizes in a PLOT3D file in text form.

use std::ops::ControlFlow::{Break, Continue};
use std::str::FromStr;
use std::sync::Arc;

use super::marks::Marks;
use super::text::{PIECE, Text, check_printed, is_separator};
use crate::field::Opened;
use crate::field::lines::{parse_real, quoted};
use crate::{DataType, Error, Result};

/// The characters of each of CDMlib's lines with a value, and with a flag of a grid's `iblank`.
const VALUE_LINE: u64 = 16;
const FLAG_LINE: u64 = 3;

/// As many as the sizes imply. None has been parsed yet.
#[derive(Debug)]
pub(in crate::field) struct Numbers {
    text: Text,
    lines: Lines,
}

#[derive(Debug)]
enum Lines {
    /// CDMlib's, from this place on.
    Fixed(u64),
    Free(Arc<Marks>),
}

impl Numbers {
    /// `start` is the place after the sizes. The `values` are followed by nothing, or by `flags`
    /// more numbers.
    pub(super) fn find(
        file: Opened<'_>,
        text: Text,
        start: u64,
        values: u64,
        flags: u64,
    ) -> Result<Self> {
        let opening = text.read(file, start, 1 + VALUE_LINE)?;
        if opening.first() == Some(&b'\n') && is_value_line(&opening[1..]) {
            let end = values.saturating_mul(VALUE_LINE).saturating_add(start + 1);
            if [0, flags.saturating_mul(FLAG_LINE)].contains(&text.length.wrapping_sub(end)) {
                check_printed(&text.read(file, text.length - VALUE_LINE, VALUE_LINE)?)?;
                let lines = Lines::Fixed(start + 1);
                return Ok(Self { text, lines });
            }
            if text.length < end && text.read(file, text.length - 1, 1)? != b"\n" {
                let missing = end - text.length;
                let cause =
                    format!("the text is cut short: it lacks {missing} of {end} characters");
                return Err(Error::mismatch(cause));
            }
        }
        let marks = Marks::of(file, text, start)?;
        let found = marks.words;
        if ![0, flags].contains(&found.wrapping_sub(values)) {
            let cause = format!("the number of values is {found}, but its sizes imply {values}");
            return Err(Error::mismatch(cause));
        }
        let lines = Lines::Free(marks);
        Ok(Self { text, lines })
    }

    /// Fills `bytes` with floats in this machine's byte order, from number `first` on.
    pub(super) fn read(
        &self,
        file: Opened<'_>,
        first: u64,
        data_type: DataType,
        bytes: &mut [u8],
    ) -> Result<()> {
        if data_type == DataType::Float32 {
            let value = |word: &[u8]| parse(word, f32::is_finite).map(f32::to_ne_bytes);
            self.fill(file, first, bytes.as_chunks_mut().0, value)
        } else {
            let value = |word: &[u8]| parse(word, f64::is_finite).map(f64::to_ne_bytes);
            self.fill(file, first, bytes.as_chunks_mut().0, value)
        }
    }

    fn fill<T>(
        &self,
        file: Opened<'_>,
        first: u64,
        values: &mut [T],
        parse: impl Fn(&[u8]) -> Result<T>,
    ) -> Result<()> {
        let text = self.text;
        match &self.lines {
            Lines::Fixed(start) => {
                let mut place = start + first * VALUE_LINE;
                for values in values.chunks_mut((PIECE / VALUE_LINE) as usize) {
                    let lines = text.read(file, place, values.len() as u64 * VALUE_LINE)?;
                    for (value, line) in values.iter_mut().zip(lines.chunks(VALUE_LINE as usize)) {
                        let parsed = match line.last() {
                            Some(b'\n') => parse(line.trim_ascii()),
                            _ => Err(Error::invalid("this line is not as long as those before")),
                        };
                        *value = parsed.map_err(|error| text.blame(file, place, error))?;
                        place += VALUE_LINE;
                    }
                }
                Ok(())
            }
            Lines::Free(marks) => {
                let (mark, mut earlier) = marks.before(first);
                let mut values = values.iter_mut();
                let outcome = text.visit_words(file, mark, |word, place| {
                    if earlier > 0 {
                        earlier -= 1;
                        return Continue(());
                    }
                    match (parse(word), values.next()) {
                        (Err(error), _) => Break(Err(text.blame(file, place, error))),
                        (Ok(parsed), Some(value)) => {
                            *value = parsed;
                            if values.len() == 0 {
                                Break(Ok(()))
                            } else {
                                Continue(())
                            }
                        }
                        (Ok(_), None) => Break(Ok(())),
                    }
                })?;
                let changed = || Error::mismatch("has changed while it was in use");
                outcome.unwrap_or_else(|| Err(changed().in_file(file.path)))
            }
        }
    }
}

/// As `%15.6E` and a line feed make it. Other writers' lines may have that length by chance.
fn is_value_line(line: &[u8]) -> bool {
    let [b' ', word @ .., b'\n'] = line else {
        return false;
    };
    line.len() as u64 == VALUE_LINE && !word.trim_ascii_start().iter().any(|&c| is_separator(c))
}

/// Takes what C and Fortran print, and no number that is too large for its type.
fn parse<T: FromStr + Copy>(word: &[u8], is_finite: fn(T) -> bool) -> Result<T> {
    let word = String::from_utf8_lossy(word);
    let Some(value) = parse_real(&word).or_else(|| respelt(&word)?.parse().ok()) else {
        return Err(Error::invalid(format!("{} is not a number", quoted(&word))));
    };
    if !is_finite(value) && !word.contains(['n', 'N']) {
        let bits = 8 * size_of::<T>();
        let cause = format!("{} is too large for Float{bits}", quoted(&word));
        return Err(Error::invalid(cause));
    }
    Ok(value)
}

/// Fortran leaves out the `E` before an exponent of three digits, and C may print `nan(ind)`.
fn respelt(word: &str) -> Option<String> {
    if let Some((nan, _)) = word.strip_suffix(')').and_then(|word| word.split_once('(')) {
        return nan.contains(['a', 'A']).then(|| nan.to_owned());
    }
    let (digits, exponent) = word.split_at_checked(word.len().checked_sub(4)?)?;
    let is_bare = digits.contains('.') && exponent.starts_with(['+', '-']);
    is_bare.then(|| format!("{digits}e{exponent}"))
}
