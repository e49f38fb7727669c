//! The superblock and the object headers of an HDF5 file.

use crate::field::Opened;
use crate::field::words::Words;
use crate::{Endian, Error, Result};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The width of addresses and lengths that NetCDF uses.
pub(super) const WORD: usize = 8;
pub(super) const NO_ADDRESS: u64 = u64::MAX;
/// No structure that is read here comes near these, unless the file is damaged.
const LARGEST_BLOCK: u64 = 1 << 20;
const MOST_BLOCKS: usize = 256;
/// The kind of message that points at a block of more messages.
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

/// Where the fields of a superblock lie, which depends on its version.
struct Offsets {
    /// The width of addresses.
    width: usize,
    flags: usize,
    first_address: usize,
}

impl Offsets {
    fn of(version: u8) -> Option<Self> {
        match version {
            0 => Some(Self {
                width: 13,
                flags: 20,
                first_address: 24,
            }),
            1 => Some(Self {
                width: 13,
                flags: 20,
                first_address: 28,
            }),
            2 | 3 => Some(Self {
                width: 9,
                flags: 11,
                first_address: 12,
            }),
            _ => None,
        }
    }
}

/// HDF5's own structures are little-endian, whatever the values are.
fn words(bytes: Vec<u8>) -> Words {
    Words::new(bytes, Endian::Little)
}

impl<'a> Hdf5<'a> {
    /// `None` for a superblock of an unknown form.
    pub fn open(file: Opened<'a>) -> Result<Option<Self>> {
        let size = file.size;
        let base = find_superblock(file)?;
        let mut block = words(file.read(base, 128)?);
        let version = block.bytes.get(SIGNATURE.len()).copied().unwrap_or(0);
        let Some(offsets) = Offsets::of(version) else {
            return Ok(None);
        };
        if block.bytes.len() < offsets.first_address + 4 * WORD {
            let cause = format!("the file is cut short: it has {size} bytes");
            return Err(Error::mismatch(cause));
        }
        if usize::from(block.bytes[offsets.width]) != WORD {
            return Ok(None);
        }
        block.at = offsets.first_address + 2 * WORD;
        let end = block.integer(WORD);
        if size < end {
            let cause = format!("the size in bytes is {size}, but its header says {end}");
            return Err(Error::mismatch(cause));
        }
        let is_unclosed = block.bytes[offsets.flags] & 1 != 0;
        if is_unclosed && version == 3 {
            let cause = "the file was never closed by its writer, so HDF5 will not open it";
            return Err(Error::mismatch(cause));
        }
        if version < 2 {
            block.skip(2 * WORD);
        }
        let root = block.integer(WORD);
        Ok(Some(Self {
            file,
            base,
            root,
            is_unclosed,
        }))
    }

    pub fn read(&self, address: u64, length: u64) -> Result<Words> {
        let offset = address.saturating_add(self.base);
        self.file.read(offset, length.min(LARGEST_BLOCK)).map(words)
    }

    /// A structure that starts with `signature`, ready to be read from there on.
    pub fn structure(&self, address: u64, length: u64, signature: &[u8; 4]) -> Result<Words> {
        let mut block = self.read(address, length)?;
        if block.take(4) != signature {
            let cause = format!("a part was not written: nothing of HDF5 is at byte {address}");
            return Err(Error::mismatch(cause));
        }
        Ok(block)
    }

    /// The messages of the object at `address`. There are none for a header of version 1, which
    /// NetCDF does not write.
    pub fn messages(&self, address: u64) -> Result<Vec<Message>> {
        let mut messages = Vec::new();
        if self.read(address, 1)?.bytes == [1] {
            return Ok(messages);
        }
        let mut prefix = self.structure(address, 40, b"OHDR")?;
        prefix.skip(1);
        let flags = prefix.integer(1);
        let times = if flags & 0x20 != 0 { 16 } else { 0 };
        let attribute_limits = if flags & 0x10 != 0 { 4 } else { 0 };
        let creation_order = if flags & 0x04 != 0 { 2 } else { 0 };
        prefix.skip(times + attribute_limits);
        let length = prefix.integer(1 << (flags & 3));

        let mut blocks = vec![self.read(address.saturating_add(prefix.at as u64), length)?];
        let mut continuations = 0;
        while let Some(mut block) = blocks.pop() {
            while block.at + 4 + creation_order <= block.bytes.len() {
                let kind = block.integer(1);
                let length = block.integer(2) as usize;
                let is_stored_elsewhere = block.integer(1) & 2 != 0;
                block.skip(creation_order);
                let mut body = words(block.take(length).to_vec());
                if kind == CONTINUATION && continuations < MOST_BLOCKS {
                    continuations += 1;
                    blocks.push(self.continuation(&mut body)?);
                } else if !is_stored_elsewhere && length > 0 {
                    messages.push(Message { kind, body });
                }
            }
        }
        Ok(messages)
    }

    /// The block of messages that a continuation message points at.
    fn continuation(&self, message: &mut Words) -> Result<Words> {
        let [address, length] = message.integers(WORD);
        let mut block = self.structure(address, length, b"OCHK")?;
        let without_checksum = block.bytes.len().saturating_sub(CHECKSUM_BYTES);
        block.bytes.truncate(without_checksum);
        Ok(block)
    }
}

/// It lies at the start, or after a block of the user's of 512 bytes, or 1,024, and so on.
fn find_superblock(file: Opened<'_>) -> Result<u64> {
    let mut place = 0;
    while place < file.size {
        if file.read(place, SIGNATURE.len() as u64)? == SIGNATURE {
            return Ok(place);
        }
        place = place.saturating_mul(2).max(512);
    }
    let cause = match &file.read(0, SIGNATURE.len() as u64)?[..] {
        [] => "the file is empty",
        [b'C', b'D', b'F', ..] => "the file is classic NetCDF, and CDMlib reads only NetCDF-4",
        start if start[0] == 0 || SIGNATURE.starts_with(start) => "the start was not written",
        _ => "the file is not NetCDF-4",
    };
    Err(Error::mismatch(cause))
}
