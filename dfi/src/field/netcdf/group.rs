//! The names in an HDF5 group.

use super::hdf5::{Hdf5, Message, NO_ADDRESS, WORD};
use crate::field::words::Words;
use crate::{Error, Result};

// The kinds of message that tell of links.
const LINK_INFO: u64 = 0x02;
const LINK: u64 = 0x06;
/// Enough for some hundred variables.
const MOST_HEAP_BLOCKS: u64 = 16;

/// The objects of a group that could be found.
pub(super) struct Group {
    links: Vec<Link>,
    /// Whether there are sure to be no others. A few lie in the group's header, and more than eight
    /// in a heap.
    is_complete: bool,
}

/// The name of an object, and the address of its header.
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
            match kind {
                LINK => match Link::parse(&mut body) {
                    Some(link) => links.push(link),
                    None => are_all_read = false,
                },
                LINK_INFO => heap = Some(parse_heap_address(&mut body)),
                _ => {}
            }
        }
        if let Some(address) = heap
            && address != NO_ADDRESS
        {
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
            Some(link) => Ok(Some(link.address)),
            None if self.is_complete => {
                Err(Error::mismatch(format!("the file has no variable {name}")))
            }
            None => Ok(None),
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
        words.skip(creation_order + character_set);
        let length = u16::try_from(words.integer(1 << (flags & 3))).ok()?;
        let name = words.take(length.into()).to_vec();
        let address = words.integer(WORD);
        let is_whole = words.at <= words.bytes.len();
        if version != 1 || !is_plain || !is_whole {
            return None;
        }
        Some(Self { name, address })
    }
}

fn parse_heap_address(link_info: &mut Words) -> u64 {
    link_info.skip(1);
    let has_creation_order = link_info.integer(1) & 1 != 0;
    if has_creation_order {
        link_info.skip(8);
    }
    link_info.integer(WORD)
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
    header.skip(WORD);
    // Each block starts with its signature, a version, the heap's address and its own place in the
    // heap.
    let block_prefix = 5 + WORD + header.integer(2).div_ceil(8) as usize;
    header.skip(2);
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
    for (number, address) in blocks.into_iter().enumerate() {
        if address == NO_ADDRESS {
            continue;
        }
        // Blocks double in size with each row after the second.
        let row = number as u64 / blocks_in_row;
        let size = first_size.saturating_mul(1 << row.saturating_sub(1));
        let mut block = file.structure(address, size, b"FHDB")?;
        block.at = block_prefix + checksum;
        while let Some(link) = Link::parse(&mut block) {
            links.push(link);
        }
    }
    Ok(links)
}
