//! The superblock and the object headers of an HDF5 file.

use crate::Result;
use crate::field::words::{Words, mismatch};
use crate::field::{Endian, Opened};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The width of addresses and lengths that NetCDF uses.
pub(super) const WORD: usize = 8;
pub(super) const NO_ADDRESS: u64 = u64::MAX;
/// No structure that is read here comes near these, unless the file is damaged.
const LARGEST_BLOCK: u64 = 1 << 20;
const MOST_BLOCKS: usize = 256;
const CONTINUATION: u64 = 0x10;
const CHECKSUM_BYTES: usize = 4;

/// A file that is as long as its superblock says.
pub(super) struct Hdf5<'a> {
    file: Opened<'a>,
    /// Where addresses count from.
    base: u64,
    /// The address of the root group.
    pub root: u64,
    pub is_unclosed: bool,
}

/// One entry of an object header.
pub(super) struct Message {
    pub kind: u64,
    pub body: Words,
}

fn words(bytes: Vec<u8>) -> Words {
    Words {
        bytes,
        at: 0,
        endian: Endian::Little,
    }
}

impl<'a> Hdf5<'a> {
    /// `None` for a superblock of an unknown form.
    pub fn open(file: Opened<'a>) -> Result<Option<Self>> {
        let base = find_superblock(file)?;
        let mut block = words(file.read(base, 128)?);
        let byte = |at: usize| block.bytes.get(at).copied().unwrap_or_default();
        let version = byte(8);
        // Where the width of addresses, the flags and the first address lie.
        let (width_at, flags_at, addresses_at) = match version {
            0 => (13, 20, 24),
            1 => (13, 20, 28),
            2 | 3 => (9, 11, 12),
            _ => return Ok(None),
        };
        let is_unclosed = byte(flags_at) & 1 != 0;
        if block.bytes.len() < addresses_at + 4 * WORD {
            return Err(mismatch(format!(
                "the file is cut short: it has {} bytes",
                file.size
            )));
        } else if usize::from(byte(width_at)) != WORD {
            return Ok(None);
        }
        block.at = addresses_at + 2 * WORD;
        let end = block.integer(WORD);
        if file.size < end {
            return Err(mismatch(format!(
                "the size in bytes is {}, but its header says {end}",
                file.size
            )));
        } else if is_unclosed && version == 3 {
            return Err(mismatch(
                "the file was never closed by its writer, so HDF5 will not open it",
            ));
        }
        block.at += if version < 2 { 2 * WORD } else { 0 };
        Ok(Some(Self {
            file,
            base,
            root: block.integer(WORD),
            is_unclosed,
        }))
    }

    pub fn read(&self, address: u64, length: u64) -> Result<Words> {
        self.file
            .read(address.saturating_add(self.base), length.min(LARGEST_BLOCK))
            .map(words)
    }

    /// A structure that starts with `signature`, ready to be read from there on.
    pub fn structure(&self, address: u64, length: u64, signature: &[u8; 4]) -> Result<Words> {
        let mut block = self.read(address, length)?;
        if block.next(4) != signature {
            return Err(mismatch(format!(
                "a part was not written: nothing of HDF5 is at byte {address}"
            )));
        }
        Ok(block)
    }

    /// The messages of the object at `address`. There are none for a header of version 1, which NetCDF does not write.
    pub fn messages(&self, address: u64) -> Result<Vec<Message>> {
        let mut messages = Vec::new();
        if self.read(address, 1)?.bytes == [1] {
            return Ok(messages);
        }
        let mut prefix = self.structure(address, 40, b"OHDR")?;
        prefix.at += 1;
        let flags = prefix.integer(1);
        let times = if flags & 0x20 != 0 { 16 } else { 0 };
        let attribute_limits = if flags & 0x10 != 0 { 4 } else { 0 };
        let creation_order = if flags & 0x04 != 0 { 2 } else { 0 };
        prefix.at += times + attribute_limits;
        let length = prefix.integer(1 << (flags & 3));

        let mut blocks = vec![self.read(address.saturating_add(prefix.at as u64), length)?];
        let mut continuations = 0;
        while let Some(mut block) = blocks.pop() {
            while block.at + 4 + creation_order <= block.bytes.len() {
                let kind = block.integer(1);
                let length = block.integer(2) as usize;
                let is_stored_elsewhere = block.integer(1) & 2 != 0;
                block.at += creation_order;
                let mut body = words(block.next(length).to_vec());
                if kind == CONTINUATION && continuations < MOST_BLOCKS {
                    continuations += 1;
                    let mut next =
                        self.structure(body.integer(WORD), body.integer(WORD), b"OCHK")?;
                    next.bytes
                        .truncate(next.bytes.len().saturating_sub(CHECKSUM_BYTES));
                    blocks.push(next);
                } else if !is_stored_elsewhere && length > 0 {
                    messages.push(Message { kind, body });
                }
            }
        }
        Ok(messages)
    }
}

/// It lies at the start, or after a block of the user's of 512 bytes, or 1,024, and so on.
fn find_superblock(file: Opened<'_>) -> Result<u64> {
    let later_places = (9..63)
        .map(|power| 1 << power)
        .take_while(|&place| place < file.size);
    for place in [0].into_iter().chain(later_places) {
        if file.read(place, SIGNATURE.len() as u64)? == SIGNATURE {
            return Ok(place);
        }
    }
    match &file.read(0, SIGNATURE.len() as u64)?[..] {
        [] => Err(mismatch("the file is empty")),
        [b'C', b'D', b'F', ..] => Err(mismatch(
            "the file is classic NetCDF, and CDMlib reads only NetCDF-4",
        )),
        start if start[0] == 0 || SIGNATURE.starts_with(start) => {
            Err(mismatch("the start was not written"))
        }
        _ => Err(mismatch("the file is not NetCDF-4")),
    }
}
