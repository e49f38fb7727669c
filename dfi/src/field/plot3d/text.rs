//! The start of a PLOT3D file in text form.

use std::ops::ControlFlow;

use crate::field::Opened;
use crate::field::printed::{Kind, Text};
use crate::{Error, Result};

/// The characters of each size in CDMlib's first line.
const SIZE_WIDTH: usize = 5;

/// `None` for a binary file, which has zero bytes in each size.
pub(super) fn starting_with(start: &[u8], size: u64) -> Option<Text> {
    let text = Text::new(Kind::Numbers, start, size);
    text.admits(text.opening(start).get(..8)?).then_some(text)
}

/// The sizes that the text starts with, and the place after the last of them.
pub(super) fn sizes<const N: usize>(text: Text, file: Opened<'_>) -> Result<([u64; N], u64)> {
    let number = |word: &[u8]| str::from_utf8(word).ok()?.trim_start().parse().ok();
    // CDMlib leaves no blank before a size of five digits.
    let line = text.read(file, 0, (N * SIZE_WIDTH) as u64 + 1)?;
    if let Some((b'\n' | b'\r', columns)) = line.split_last()
        && !columns.contains(&b'\n')
        && columns.len() == N * SIZE_WIDTH
        && let Some(sizes) = columns
            .chunks(SIZE_WIDTH)
            .map(number)
            .collect::<Option<Vec<_>>>()
        && let Ok(sizes) = sizes.try_into()
    {
        return Ok((sizes, columns.len() as u64));
    }
    let mut sizes = Vec::new();
    let mut end = 0;
    text.visit_words(file, 0, |word, place| {
        let Some(size) = number(word) else {
            return ControlFlow::Break(());
        };
        sizes.push(size);
        end = place + word.len() as u64;
        match sizes.len() < N {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    })?;
    let count = if N == 4 { "four" } else { "three" };
    let missing = |_| Error::mismatch(format!("the text does not start with {count} sizes"));
    Ok((sizes.try_into().map_err(missing)?, end))
}
