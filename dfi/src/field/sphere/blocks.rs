//! Where the blocks of an SBX or SPX file lie, and whether they are all there.

use std::fs::File;
use std::path::Path;

use super::head::Head;
use super::measure::inflated_length;
use crate::field::Opened;
use crate::field::framed::{Counts, Framed, too_many_blocks};
use crate::field::inflate::{Blocks, Packed};
use crate::field::words::Words;
use crate::{Error, Result, limits};

/// Of the count before each block.
const COUNT_BYTES: u64 = 8;
const TRAILER_BYTES: u64 = 48;

/// The size of the whole grid, and the first index of this piece.
type Place = [[i64; 3]; 2];

#[derive(Debug)]
pub(super) enum Table {
    Plain(Framed),
    Compressed(Compressed),
}

impl Table {
    /// Also gives the trailer. Fails unless the blocks hold as many values as the header says.
    pub fn read(file: Opened<'_>, head: &Head) -> Result<(Self, Option<Place>)> {
        if head.block_cells == 0 {
            let mut framed = Framed::new(COUNT_BYTES);
            let place = walk(file, head, |offset, length| framed.push(offset, length))?;
            check_total(framed.bytes(), head)?;
            return Ok((Self::Plain(framed), place));
        }
        let mut offsets = vec![head.bytes + COUNT_BYTES];
        let place = walk(file, head, |offset, length| {
            offsets.push(offset + length + COUNT_BYTES);
            if offsets.len() - 1 > limits::BLOCKS {
                return Err(too_many_blocks());
            }
            Ok(())
        })?;
        Ok((
            Self::Compressed(Compressed::new(file, head, offsets)?),
            place,
        ))
    }
}

/// Hands the offset and the stored length of each block to `found`, and gives the trailer.
fn walk(
    file: Opened<'_>,
    head: &Head,
    mut found: impl FnMut(u64, u64) -> Result<()>,
) -> Result<Option<Place>> {
    let endian = head.header.endian;
    let mut counts = Counts::new(file);
    let mut offset = head.bytes;
    loop {
        let length = counts.at(offset, COUNT_BYTES as usize, endian)?;
        let left = file.size.saturating_sub(offset + COUNT_BYTES);
        let Some(length) = length.filter(|&length| length <= left) else {
            return Err(Error::mismatch(format!(
                "is cut short or damaged: the block at byte {offset} ends past its {} bytes",
                file.size
            )));
        };
        offset += COUNT_BYTES;
        if length == 0 {
            break;
        }
        found(offset, length)?;
        offset += length;
    }
    match file.size - offset {
        0 => Ok(None),
        TRAILER_BYTES => {
            let mut words = Words::new(file.read(offset, TRAILER_BYTES)?, endian);
            Ok(Some([(); 2].map(|()| words.integers(8).map(|n| n as i64))))
        }
        left => Err(Error::mismatch(format!(
            "is cut short or damaged: {left} bytes follow its blocks, not 0 or {TRAILER_BYTES}"
        ))),
    }
}

fn check_total(found: u64, head: &Head) -> Result<()> {
    let implied = head.value_bytes();
    if found != implied {
        let cells = head.header.stored;
        return Err(Error::mismatch(format!(
            "its blocks hold {found} bytes, but the header's {cells} cells need {implied}"
        )));
    }
    Ok(())
}

/// Each list has an entry for each block, and one for where a further block would be.
#[derive(Debug)]
pub(super) struct Compressed {
    /// Of the streams, in the file.
    offsets: Vec<u64>,
    /// Of their content, among the values.
    starts: Vec<u64>,
    /// It outlives an open file, since the ranks of a recut need the same blocks.
    inflated: Blocks,
}

impl Compressed {
    fn new(file: Opened<'_>, head: &Head, offsets: Vec<u64>) -> Result<Self> {
        let mut table = Self {
            starts: vec![0],
            offsets,
            inflated: Blocks::new(),
        };
        let blocks = table.offsets.len() - 1;
        let total = head.value_bytes();
        if let Some(length) = table.even_length(file, head)? {
            table.starts = (0..=blocks as u64).map(|n| total.min(n * length)).collect();
            return Ok(table);
        }
        let mut end = 0;
        for block in 0..blocks {
            end += table.measure(file, block)?;
            table.starts.push(end);
            if end > total {
                let cause = format!("its blocks hold more than the {total} bytes of its cells");
                return Err(Error::mismatch(cause));
            }
        }
        check_total(end, head)?;
        Ok(table)
    }

    /// The length of every block but the last, if the header's size of a block fits their number,
    /// the first and the last. Then no other need be inflated to find a value.
    fn even_length(&self, file: Opened<'_>, head: &Head) -> Result<Option<u64>> {
        let blocks = self.offsets.len() - 1;
        let total = head.value_bytes();
        // No file has shown whether the size counts cells or bytes where those differ.
        let lengths = [
            head.block_cells.saturating_mul(head.cell_bytes()),
            head.block_cells,
        ];
        let fits = |length: &u64| blocks > 2 && total.div_ceil(*length) == blocks as u64;
        let Some(length) = lengths.into_iter().find(fits) else {
            return Ok(None);
        };
        let rest = total - (blocks as u64 - 1) * length;
        let is_even = self.measure(file, 0)? == length && self.measure(file, blocks - 1)? == rest;
        Ok(is_even.then_some(length))
    }

    fn measure(&self, file: Opened<'_>, block: usize) -> Result<u64> {
        inflated_length(file, self.offsets[block], self.stored_bytes(block))
    }

    fn stored_bytes(&self, block: usize) -> u64 {
        self.offsets[block + 1] - COUNT_BYTES - self.offsets[block]
    }

    /// `position` counts among the values. Only the blocks that hold them are inflated.
    pub fn read_at(&self, file: &File, path: &Path, bytes: &mut [u8], position: u64) -> Result<()> {
        let mut done = 0;
        while done < bytes.len() {
            let here = position + done as u64;
            let block = self.starts.partition_point(|&start| start <= here) - 1;
            let Some(&[start, end]) = self.starts.get(block..block + 2) else {
                return Err(Error::mismatch("its blocks end too soon").in_file(path));
            };
            let packed = Packed {
                offset: self.offsets[block],
                stored_bytes: self.stored_bytes(block),
                bytes: end - start,
            };
            let length = (bytes.len() - done).min((end - here) as usize);
            let inflated = self.inflated.get(file, path, packed)?;
            inflated.read_at(&mut bytes[done..][..length], here - start)?;
            done += length;
        }
        Ok(())
    }
}
