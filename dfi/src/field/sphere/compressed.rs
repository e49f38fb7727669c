//! The compressed blocks of an SBX or SPX file, and which values each holds.

use std::fs::File;
use std::path::Path;

use super::head::{COUNT_BYTES, Head};
use crate::field::Opened;
use crate::field::inflate::{Blocks, Packed, Streams};
use crate::{Error, Result};

/// A block up to this size costs more to keep than to inflate again. It is inflated in one piece.
const SMALL_BYTES: u64 = 64 << 10;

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
    /// Fails unless the blocks hold as many values as the header says.
    pub fn new(file: Opened<'_>, head: &Head, offsets: Vec<u64>) -> Result<Self> {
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
        let mut streams = Streams::new(file.file, file.path, file.size);
        for block in 0..blocks {
            end += table.measure(&mut streams, block)?;
            table.starts.push(end);
            if end > total {
                let cause = format!("its blocks hold more than the {total} bytes of its cells");
                return Err(Error::mismatch(cause));
            }
        }
        head.check_total(end)?;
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
        let measure = |block: usize| {
            let mut streams = Streams::new(file.file, file.path, self.offsets[block + 1]);
            self.measure(&mut streams, block)
        };
        let is_even = measure(0)? == length && measure(blocks - 1)? == rest;
        Ok(is_even.then_some(length))
    }

    fn measure(&self, streams: &mut Streams<'_>, block: usize) -> Result<u64> {
        streams.measure(self.offsets[block], self.stored_bytes(block))
    }

    fn stored_bytes(&self, block: usize) -> u64 {
        self.offsets[block + 1] - COUNT_BYTES - self.offsets[block]
    }

    /// `position` counts among the values. Only the blocks that hold them are inflated.
    pub fn read_at(&self, file: &File, path: &Path, bytes: &mut [u8], position: u64) -> Result<()> {
        let end = position + bytes.len() as u64;
        let first = self.starts.partition_point(|&start| start <= position) - 1;
        let past = self.starts.partition_point(|&start| start < end);
        let Some(past_offset) = self.offsets.get(past) else {
            return Err(Error::mismatch("its blocks end too soon").in_file(path));
        };
        let mut small = None;
        for block in first..past {
            let start = self.starts[block];
            let packed = Packed {
                offset: self.offsets[block],
                stored_bytes: self.stored_bytes(block),
                bytes: self.starts[block + 1] - start,
            };
            let wanted = start.max(position)..end.min(start + packed.bytes);
            let inside = wanted.start - start;
            let part =
                &mut bytes[(wanted.start - position) as usize..(wanted.end - position) as usize];
            if packed.bytes <= SMALL_BYTES && packed.stored_bytes <= 2 * SMALL_BYTES {
                let new = || Streams::new(file, path, past_offset - COUNT_BYTES);
                let inflated = small.get_or_insert_with(new).inflate(packed, |content| {
                    // One that is too short is refused once it ends.
                    if let Some(wanted) = content.get(inside as usize..inside as usize + part.len())
                    {
                        part.copy_from_slice(wanted);
                    }
                    Ok(())
                });
                inflated.map_err(|error| error.in_file(path))?;
            } else {
                self.inflated
                    .get(file, path, packed)?
                    .read_at(part, inside)?;
            }
        }
        Ok(())
    }
}
