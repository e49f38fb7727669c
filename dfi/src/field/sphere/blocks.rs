//! Where the blocks of an SBX or SPX file lie, and whether they are all there.

use super::compressed::Compressed;
use super::head::{COUNT_BYTES, Head};
use crate::field::Opened;
use crate::field::framed::{Counts, Framed, too_many_blocks};
use crate::field::words::Words;
use crate::{Error, Result, limits};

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
            head.check_total(framed.bytes())?;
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
