//! The numbers that follow the sizes in a PLOT3D file in text form.

use std::sync::Arc;

use super::remembered;
use crate::field::Opened;
use crate::field::printed::{Marks, PIECE, Text, check_last_number, parse};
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
        if opening.first() == Some(&b'\n') && is_value_line(text, &opening[1..]) {
            let end = values.saturating_mul(VALUE_LINE).saturating_add(start + 1);
            if [0, flags.saturating_mul(FLAG_LINE)].contains(&text.length.wrapping_sub(end)) {
                text.read_checked(file, text.length - VALUE_LINE, VALUE_LINE)?;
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
        let marks = remembered::marks(file, text, start)?;
        let found = marks.words;
        if ![0, flags].contains(&found.wrapping_sub(values)) {
            let cause = format!("the number of values is {found}, but its sizes imply {values}");
            return Err(Error::mismatch(cause));
        }
        check_last_number(text, file)?;
        let lines = Lines::Free(marks);
        Ok(Self { text, lines })
    }

    /// Fills `bytes`, in this machine's byte order, from every `stride`th number from `first` on.
    pub(super) fn read(
        &self,
        file: Opened<'_>,
        first: u64,
        stride: u64,
        data_type: DataType,
        bytes: &mut [u8],
    ) -> Result<()> {
        let start = match &self.lines {
            Lines::Fixed(start) => start + first * VALUE_LINE,
            Lines::Free(marks) => return marks.read(file, first, stride, data_type, bytes),
        };
        let at_a_time = if stride == 1 { PIECE / VALUE_LINE } else { 1 };
        let parts = bytes.chunks_mut(at_a_time as usize * data_type.bytes());
        for (n, part) in (0..).zip(parts) {
            let place = start + n * at_a_time * stride * VALUE_LINE;
            self.read_lines(file, place, data_type, part)?;
        }
        Ok(())
    }

    fn read_lines(
        &self,
        file: Opened<'_>,
        mut place: u64,
        data_type: DataType,
        bytes: &mut [u8],
    ) -> Result<()> {
        let values = bytes.chunks_mut(data_type.bytes());
        let lines = self
            .text
            .read(file, place, values.len() as u64 * VALUE_LINE)?;
        for (value, line) in values.zip(lines.chunks(VALUE_LINE as usize)) {
            let parsed = match line.last() {
                Some(b'\n') => parse(line.trim_ascii(), data_type, value),
                _ => Err(Error::invalid("this line is not as long as those before")),
            };
            parsed.map_err(|error| self.text.blame(file, place, error))?;
            place += VALUE_LINE;
        }
        Ok(())
    }
}

/// As `%15.6E` and a line feed make it. Other writers' lines may have that length by chance.
fn is_value_line(text: Text, line: &[u8]) -> bool {
    let [b' ', word @ .., b'\n'] = line else {
        return false;
    };
    let mut characters = word.trim_ascii_start().iter();
    line.len() as u64 == VALUE_LINE && !characters.any(|&c| text.is_separator(c))
}
