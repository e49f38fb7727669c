//! The values of one chunk, with its filters undone.

use super::chunks::Chunk;
use super::filters::{Checksum, Coding};
use super::source::{Source, damaged};
use crate::field::inflate::{Block, Blocks, Packed};
use crate::{Error, Result};

const CHECKSUM_BYTES: u64 = 4;
/// A multiple of every value's size, and small enough for the sums to stay within 64 bits.
const SUMMED_BYTES: u64 = 256 << 10;
const FLETCHER_MODULUS: u64 = 0xFFFF;

/// A chunk that lies within its file, and has the size that its filters imply.
#[derive(Clone, Copy)]
pub(super) struct Stored {
    address: u64,
    stored_bytes: u64,
    coding: Coding,
    /// Of the values alone.
    bytes: u64,
}

impl Stored {
    pub fn new(source: &Source, chunk: Chunk, coding: Coding, bytes: u64) -> Result<Self> {
        let Chunk { address, .. } = chunk;
        let stored_bytes = match chunk.stored_bytes {
            0 => bytes,
            stated => stated,
        };
        let checksum_bytes = match coding.checksum {
            Checksum::Never => 0,
            _ => CHECKSUM_BYTES,
        };
        let left = stored_bytes.checked_sub(checksum_bytes);
        if left.is_none_or(|left| left != bytes && !coding.is_deflated) {
            return Err(damaged(&format!(
                "the chunk at byte {address} has a wrong size"
            )));
        }
        if !source.holds(address, stored_bytes) {
            return Err(damaged("a chunk lies beyond the end of the file"));
        }
        Ok(Self {
            address,
            stored_bytes,
            coding,
            bytes,
        })
    }

    /// The chunk has passed its checksum, if it has one. Under zlib's own, Fletcher's adds nothing.
    pub fn decode<'a>(
        self,
        source: &'a Source,
        blocks: &'a Blocks,
        width: usize,
    ) -> Result<Decoded<'a>> {
        let mut packed = Packed {
            offset: source.base + self.address,
            stored_bytes: self.stored_bytes,
            bytes: self.bytes,
        };
        match self.coding.checksum {
            Checksum::Never => {}
            Checksum::Last => packed.stored_bytes -= CHECKSUM_BYTES,
            _ => packed.bytes = packed.bytes.saturating_add(CHECKSUM_BYTES),
        }
        let mut decoded = Decoded {
            source,
            stored: self,
            inflated: None,
            width,
        };
        if self.coding.is_deflated {
            decoded.inflated = Some(blocks.get(&source.file, &source.path, packed)?);
        } else if self.coding.checksum != Checksum::Never {
            blocks.check_once(packed.offset, || decoded.check_sum())?;
        }
        Ok(decoded)
    }
}

/// A thread may have only one at a time, as with [`Block`].
pub(super) struct Decoded<'a> {
    source: &'a Source,
    stored: Stored,
    inflated: Option<Block<'a>>,
    /// The bytes of a value.
    width: usize,
}

impl Decoded<'_> {
    /// `offset` and the length are whole values. `spare` is only kept to be used again.
    pub fn read_at(&self, bytes: &mut [u8], offset: u64, spare: &mut Vec<u8>) -> Result<()> {
        let Stored { coding, .. } = self.stored;
        if !coding.is_shuffled || self.width == 1 {
            return self.read_shuffled(bytes, offset);
        }
        // The first bytes of all values lie together, then the second, and so on.
        let mut shuffled_bytes = self.stored.bytes;
        if coding.checksum == Checksum::BeforeShuffle {
            shuffled_bytes += CHECKSUM_BYTES;
        }
        let stride = shuffled_bytes / self.width as u64;
        let count = bytes.len() / self.width;
        spare.resize(bytes.len(), 0);
        for (plane, part) in (0..).zip(spare.chunks_mut(count)) {
            self.read_shuffled(part, plane * stride + offset / self.width as u64)?;
        }
        match self.width {
            2 => interleave::<2>(spare, bytes),
            4 => interleave::<4>(spare, bytes),
            _ => interleave::<8>(spare, bytes),
        }
        Ok(())
    }

    fn read_shuffled(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        match &self.inflated {
            Some(block) => block.read_at(bytes, offset),
            None => self.source.read_at(bytes, self.stored.address + offset),
        }
    }

    /// The bytes as they were when the checksum had been appended.
    fn read_summed(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        // Shuffling leaves alone what is too short for a value.
        if self.stored.coding.checksum == Checksum::BeforeShuffle && bytes.len() >= self.width {
            self.read_at(&mut bytes, offset, &mut Vec::new())?;
        } else {
            self.read_shuffled(&mut bytes, offset)?;
        }
        Ok(bytes)
    }

    /// `hdf5_reader` sums only a chunk that is in memory as a whole.
    fn check_sum(&self) -> Result<()> {
        let Stored { address, bytes, .. } = self.stored;
        let mut sum = 0;
        let mut sum_of_sums = 0;
        for offset in (0..bytes).step_by(SUMMED_BYTES as usize) {
            let part = self.read_summed(offset, SUMMED_BYTES.min(bytes - offset))?;
            for pair in part.chunks(2) {
                sum += u64::from(pair[0]) << 8 | u64::from(pair.get(1).copied().unwrap_or(0));
                sum_of_sums += sum;
            }
            sum %= FLETCHER_MODULUS;
            sum_of_sums %= FLETCHER_MODULUS;
        }
        let stated = self.read_summed(bytes, CHECKSUM_BYTES)?;
        let half = |at: usize| u64::from(u16::from_le_bytes([stated[at], stated[at + 1]]));
        if [half(0), half(2)].map(|half| half % FLETCHER_MODULUS) != [sum, sum_of_sums] {
            let cause = format!("the chunk at byte {address} fails its checksum");
            return Err(Error::mismatch(cause));
        }
        Ok(())
    }
}

fn interleave<const WIDTH: usize>(planes: &[u8], bytes: &mut [u8]) {
    let (values, _) = bytes.as_chunks_mut::<WIDTH>();
    let count = values.len();
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|n| &planes[n * count..][..count]);
    for (n, value) in values.iter_mut().enumerate() {
        for byte in 0..WIDTH {
            value[byte] = planes[byte][n];
        }
    }
}
