//! Searching the B-tree of chunks that NetCDF writes.
//!
//! `hdf5_reader` parses the nodes. Its own search reads every node of the tree, which for a file
//! with all steps would make each step cost as much as all.

use std::collections::HashSet;

use hdf5_reader::Storage;
use hdf5_reader::btree_v1::{BTreeV1Key, BTreeV1Node};
use hdf5_reader::chunk_index::ChunkEntry;
use hdf5_reader::error::{Error as Fault, Result as Parsed};
use hdf5_reader::io::Cursor;

use super::source::Source;

/// A node starts with its signature, kind, level and number of children.
const PREFIX_BYTES: usize = 8;

/// For the chunks in a box. A key is the position of a chunk's first value.
pub(super) struct Search<'a> {
    source: &'a Source,
    address_bytes: u8,
    first: Vec<u64>,
    last: Vec<u64>,
}

impl<'a> Search<'a> {
    /// `first` and `last` count chunks of the given `lengths`.
    pub fn new(
        source: &'a Source,
        address_bytes: u8,
        lengths: &[u32],
        first: &[u64],
        last: &[u64],
    ) -> Self {
        let key = |place: &[u64]| {
            let start = |(index, &length): (&u64, &u32)| index * u64::from(length);
            place.iter().zip(lengths).map(start).collect()
        };
        Self {
            source,
            address_bytes,
            first: key(first),
            last: key(last),
        }
    }

    pub fn entries(&self, root: u64) -> Parsed<Vec<ChunkEntry>> {
        let mut entries = Vec::new();
        let mut unread = vec![root];
        let mut seen = HashSet::new();
        while let Some(address) = unread.pop() {
            if !seen.insert(address) {
                return Err(Fault::InvalidData("the tree of chunks has a loop".into()));
            }
            let node = self.node(address)?;
            let keys = node.keys.into_iter();
            let children = keys
                .zip(node.children)
                .map(|(key, child)| self.entry(key, child));
            let children = children.collect::<Parsed<Vec<_>>>()?;
            if node.level == 0 {
                entries.extend(
                    children
                        .into_iter()
                        .filter(|chunk| self.wants(&chunk.offsets)),
                );
                continue;
            }
            let before = children.partition_point(|child| child.offsets <= self.first);
            let onward = children[before.saturating_sub(1)..].iter();
            let wanted = onward.take_while(|child| child.offsets <= self.last);
            unread.extend(wanted.map(|child| child.address));
        }
        Ok(entries)
    }

    fn wants(&self, key: &[u64]) -> bool {
        (0..key.len()).all(|axis| (self.first[axis]..=self.last[axis]).contains(&key[axis]))
    }

    fn node(&self, address: u64) -> Parsed<BTreeV1Node> {
        let rank = self.first.len();
        let width = self.address_bytes;
        let prefix = self.source.read_range(address, PREFIX_BYTES)?;
        if !prefix.starts_with(b"TREE") {
            return Err(Fault::InvalidBTreeSignature);
        }
        let children = usize::from(u16::from_le_bytes([prefix[6], prefix[7]]));
        // A size, a mask, and a position with one more dimension for the bytes of a value.
        let key_bytes = 4 + 4 + 8 * (rank + 1);
        // Two neighbours, and the children with a key on either side.
        let bytes = PREFIX_BYTES + (2 + children) * usize::from(width) + (children + 1) * key_bytes;
        let bytes = self.source.read_range(address, bytes)?;
        BTreeV1Node::parse(&mut Cursor::new(&bytes), width, width, Some(rank as u32))
    }

    fn entry(&self, key: BTreeV1Key, address: u64) -> Parsed<ChunkEntry> {
        let BTreeV1Key::RawData {
            chunk_size,
            filter_mask,
            mut offsets,
        } = key
        else {
            return Err(Fault::InvalidBTreeSignature);
        };
        offsets.truncate(self.first.len());
        Ok(ChunkEntry {
            address,
            size: chunk_size.into(),
            filter_mask,
            offsets,
        })
    }
}
