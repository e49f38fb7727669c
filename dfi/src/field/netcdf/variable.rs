//! A variable of a NetCDF-4 file, which is an HDF5 dataset.

use super::hdf5::{Hdf5, Message, NO_ADDRESS, WORD};
use crate::Result;
use crate::field::Endian;
use crate::field::words::{Words, mismatch};

const DATASPACE: u64 = 0x01;
const DATATYPE: u64 = 0x03;
const LAYOUT: u64 = 0x08;
const FILTERS: u64 = 0x0B;
/// A node of a tree of chunks starts with its signature, kind, level, number of children and two neighbours.
const NODE_PREFIX: usize = 8 + 2 * WORD;
/// For one dimension: a chunk's size, filters, first index and a zero, and then its address.
const NODE_ENTRY: usize = 8 + 3 * WORD;
const MOST_LEVELS: usize = 8;

/// What a variable's header says of it.
pub(super) struct Variable<'a> {
    file: &'a Hdf5<'a>,
    /// The length of each dimension, the slowest first.
    pub shape: Vec<u64>,
    pub value_bytes: Option<u64>,
    /// The byte order, if the values are floats.
    float_order: Option<Endian>,
    storage: Storage,
    is_compressed: bool,
}

/// Where the values lie.
#[derive(Clone, Copy)]
enum Storage {
    Contiguous { address: u64 },
    Chunked { tree: u64, first_dimension: u64 },
    Unknown,
}

impl<'a> Variable<'a> {
    pub fn read(file: &'a Hdf5<'a>, address: u64) -> Result<Self> {
        let mut variable = Self {
            file,
            shape: Vec::new(),
            value_bytes: None,
            float_order: None,
            storage: Storage::Unknown,
            is_compressed: false,
        };
        for Message { kind, mut body } in file.messages(address)? {
            match kind {
                DATASPACE => variable.shape = parse_shape(&mut body),
                DATATYPE => {
                    let is_float = body.integer(1) & 0x0F == 1;
                    let order = if body.integer(3) & 1 == 0 {
                        Endian::Little
                    } else {
                        Endian::Big
                    };
                    variable.float_order = is_float.then_some(order);
                    variable.value_bytes = Some(body.integer(4));
                }
                LAYOUT => variable.storage = parse_storage(&mut body),
                FILTERS => variable.is_compressed = true,
                _ => {}
            }
        }
        Ok(variable)
    }

    /// Fails if the values were never written, or the root of the tree that finds them.
    pub fn check_chunk_index(&self) -> Result<()> {
        match self.storage {
            Storage::Chunked {
                tree: NO_ADDRESS, ..
            }
            | Storage::Contiguous {
                address: NO_ADDRESS,
            } => Err(mismatch("the values were not written")),
            Storage::Chunked { tree, .. } => self.file.structure(tree, 4, b"TREE").map(drop),
            _ => Ok(()),
        }
    }

    /// One value of a list of floats. `None` if it is not there, or not stored plainly.
    pub fn real_at(&self, position: u64) -> Result<Option<f64>> {
        let (Some(order), Some(bytes @ (4 | 8))) = (self.float_order, self.value_bytes) else {
            return Ok(None);
        };
        let is_there = matches!(self.shape[..], [length] if position < length);
        let run = match self.storage {
            _ if self.is_compressed || !is_there => None,
            Storage::Contiguous { address } => Some(Run { first: 0, address }),
            Storage::Chunked {
                tree,
                first_dimension,
            } => self
                .chunk_before(tree, position)?
                .filter(|chunk| position - chunk.first < first_dimension),
            Storage::Unknown => None,
        };
        let Some(run) = run else { return Ok(None) };
        let value = self
            .file
            .read(
                run.address.saturating_add((position - run.first) * bytes),
                bytes,
            )?
            .bytes;
        Ok((value.len() as u64 == bytes).then(|| order.real(&value)))
    }

    /// The last chunk of a list that does not start after `position`.
    fn chunk_before(&self, tree: u64, position: u64) -> Result<Option<Run>> {
        let mut address = tree;
        for _ in (0..MOST_LEVELS).take_while(|_| tree != NO_ADDRESS) {
            let mut prefix = self.file.structure(address, NODE_PREFIX as u64, b"TREE")?;
            prefix.at += 1;
            let is_leaf = prefix.integer(1) == 0;
            let children = prefix.integer(2);
            let mut entries = self
                .file
                .read(address + NODE_PREFIX as u64, children * NODE_ENTRY as u64)?;
            let runs = (0..children).map(|_| Run::parse(&mut entries));
            match runs.take_while(|run| run.first <= position).last() {
                Some(child) if !is_leaf => address = child.address,
                chunk => return Ok(chunk),
            }
        }
        Ok(None)
    }
}

/// The values of a list from the position `first` on, or the node that leads to them.
struct Run {
    first: u64,
    address: u64,
}

impl Run {
    fn parse(entries: &mut Words) -> Self {
        entries.at += 8;
        let first = entries.integer(WORD);
        entries.at += WORD;
        Self {
            first,
            address: entries.integer(WORD),
        }
    }
}

fn parse_shape(body: &mut Words) -> Vec<u64> {
    let version = body.integer(1);
    let dimensions = body.integer(1);
    body.at = if version == 1 { 8 } else { 4 };
    (0..dimensions).map(|_| body.integer(WORD)).collect()
}

fn parse_storage(body: &mut Words) -> Storage {
    let version = body.integer(1);
    match body.integer(1) {
        1 if version >= 3 => Storage::Contiguous {
            address: body.integer(WORD),
        },
        2 if version == 3 => {
            body.at += 1;
            Storage::Chunked {
                tree: body.integer(WORD),
                first_dimension: body.integer(4),
            }
        }
        _ => Storage::Unknown,
    }
}
