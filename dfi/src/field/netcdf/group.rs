//! The names in an HDF5 group.

use super::hdf5::{Hdf5, Message, NO_ADDRESS, WORD};
use crate::Result;
use crate::field::words::{Words, mismatch};

const LINK_INFO: u64 = 0x02;
const LINK: u64 = 0x06;
/// Enough for some hundred variables.
const MOST_HEAP_BLOCKS: u64 = 16;

/// The objects of a group that could be found.
pub(super) struct Group {
    links: Vec<Link>,
    /// Whether there are sure to be no others. A few lie in the group's header, and more than eight in a heap.
    is_complete: bool,
}

struct Link {
    name: Vec<u8>,
    address: u64,
}

impl Group {
    pub fn read(file: &Hdf5<'_>, address: u64) -> Result<Self> {
        let mut links = Vec::new();
        let mut heap = None;
        let mut are_all_read = true;
        for Message { kind, mut body } in file.messages(address)? {
            if kind == LINK {
                let link = Link::parse(&mut body);
                are_all_read &= link.is_some();
                links.extend(link);
            } else if kind == LINK_INFO {
                body.at += 1;
                let has_creation_order = body.integer(1) & 1 != 0;
                body.at += if has_creation_order { 8 } else { 0 };
                heap = Some(body.integer(WORD));
            }
        }
        if let Some(address) = heap.filter(|&address| address != NO_ADDRESS) {
            links = links_in_heap(file, address)?;
        }
        Ok(Self {
            links,
            is_complete: are_all_read && heap == Some(NO_ADDRESS),
        })
    }

    /// The address of a variable. `None` if it may be there but cannot be found.
    pub fn find(&self, name: &str) -> Result<Option<u64>> {
        match self.links.iter().find(|link| link.name == name.as_bytes()) {
            None if self.is_complete => Err(mismatch(format!("the file has no variable {name}"))),
            link => Ok(link.map(|link| link.address)),
        }
    }
}

impl Link {
    /// `None` for anything but a plain link to an object.
    fn parse(words: &mut Words) -> Option<Self> {
        let version = words.integer(1);
        let flags = words.integer(1);
        let is_plain = flags & 0x08 == 0 || words.integer(1) == 0;
        let creation_order = if flags & 0x04 != 0 { 8 } else { 0 };
        let character_set = usize::from(flags & 0x10 != 0);
        words.at += creation_order + character_set;
        let length = words.integer(1 << (flags & 3));
        let name = words.next(u16::try_from(length).ok()?.into()).to_vec();
        let address = words.integer(WORD);
        (version == 1 && is_plain && words.at <= words.bytes.len())
            .then_some(Self { name, address })
    }
}

/// The links that lie one after another at the start of a fractal heap's first blocks.
fn links_in_heap(file: &Hdf5<'_>, address: u64) -> Result<Vec<Link>> {
    let mut header = file.structure(address, 144, b"FRHP")?;
    header.at = 7;
    let is_filtered = header.integer(2) != 0;
    let checksum = if header.integer(1) & 2 != 0 { 4 } else { 0 };
    header.at = 110;
    let blocks_in_row = header.integer(2).max(1);
    let first_size = header.integer(WORD);
    header.at += WORD;
    // Each block starts with its signature, a version, the heap's address and its own place in the heap.
    let block_prefix = 5 + WORD + header.integer(2).div_ceil(8) as usize;
    header.at += 2;
    let root = header.integer(WORD);
    let rows = header.integer(2);
    if is_filtered || root == NO_ADDRESS {
        return Ok(Vec::new());
    }

    let mut blocks = vec![root];
    if rows > 0 {
        let count = (rows * blocks_in_row).min(MOST_HEAP_BLOCKS);
        let mut table = file.structure(root, block_prefix as u64 + count * WORD as u64, b"FHIB")?;
        table.at = block_prefix;
        blocks = (0..count).map(|_| table.integer(WORD)).collect();
    }
    let mut links = Vec::new();
    for (number, address) in (0..)
        .zip(blocks)
        .filter(|&(_, address)| address != NO_ADDRESS)
    {
        // Blocks double in size with each row after the second.
        let size = first_size.saturating_mul(1 << (number / blocks_in_row).saturating_sub(1));
        let mut block = file.structure(address, size, b"FHDB")?;
        block.at = block_prefix + checksum;
        links.extend(std::iter::from_fn(|| Link::parse(&mut block)));
    }
    Ok(links)
}
