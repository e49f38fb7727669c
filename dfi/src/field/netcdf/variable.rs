//! A variable of a NetCDF-4 file, which is an HDF5 dataset.

use super::hdf5::{Hdf5, Message, NO_ADDRESS, WORD};
use crate::field::words::Words;
use crate::{Endian, Error, Result};

// The kinds of message that tell of a variable.
const DATASPACE: u64 = 0x01;
const DATATYPE: u64 = 0x03;
const LAYOUT: u64 = 0x08;
const FILTERS: u64 = 0x0B;
/// A node of a tree of chunks starts with its signature, kind, level, number of children and two
/// neighbours.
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
                DATATYPE => variable.parse_type(&mut body),
                LAYOUT => variable.storage = parse_storage(&mut body),
                FILTERS => variable.is_compressed = true,
                _ => {}
            }
        }
        Ok(variable)
    }

    fn parse_type(&mut self, body: &mut Words) {
        let is_float = body.integer(1) & 0x0F == 1;
        let is_big = body.integer(3) & 1 != 0;
        let order = if is_big { Endian::Big } else { Endian::Little };
        self.float_order = is_float.then_some(order);
        self.value_bytes = Some(body.integer(4));
    }

    /// Fails if the values were never written, or the root of the tree that finds them.
    pub fn check_chunk_index(&self) -> Result<()> {
        let address = match self.storage {
            Storage::Contiguous { address } => address,
            Storage::Chunked { tree, .. } => tree,
            Storage::Unknown => return Ok(()),
        };
        if address == NO_ADDRESS {
            return Err(Error::mismatch("the values were not written"));
        }
        if let Storage::Chunked { tree, .. } = self.storage {
            self.file.structure(tree, 4, b"TREE")?;
        }
        Ok(())
    }

    /// One value of a list of floats. `None` if it is not there, or not stored plainly.
    pub fn real_at(&self, position: u64) -> Result<Option<f64>> {
        let Some(order) = self.float_order else {
            return Ok(None);
        };
        let Some(width @ (4 | 8)) = self.value_bytes else {
            return Ok(None);
        };
        let Some(run) = self.run_with(position)? else {
            return Ok(None);
        };
        let address = run.address.saturating_add((position - run.first) * width);
        let bytes = self.file.read(address, width)?.bytes;
        if bytes.len() as u64 != width {
            return Ok(None);
        }
        Ok(Some(order.real(&bytes)))
    }

    /// The plainly stored values of a list among which `position` lies.
    fn run_with(&self, position: u64) -> Result<Option<Run>> {
        let is_there = matches!(self.shape[..], [length] if position < length);
        if self.is_compressed || !is_there {
            return Ok(None);
        }
        match self.storage {
            Storage::Contiguous { address } => Ok(Some(Run { first: 0, address })),
            Storage::Chunked {
                tree,
                first_dimension,
            } => {
                let chunk = self.chunk_before(tree, position)?;
                Ok(chunk.filter(|chunk| position - chunk.first < first_dimension))
            }
            Storage::Unknown => Ok(None),
        }
    }

    /// The last chunk of a list that does not start after `position`.
    fn chunk_before(&self, tree: u64, position: u64) -> Result<Option<Run>> {
        if tree == NO_ADDRESS {
            return Ok(None);
        }
        let mut address = tree;
        for _ in 0..MOST_LEVELS {
            let mut prefix = self.file.structure(address, NODE_PREFIX as u64, b"TREE")?;
            prefix.skip(1);
            let is_leaf = prefix.integer(1) == 0;
            let children = prefix.integer(2);
            let first_entry = address + NODE_PREFIX as u64;
            let mut entries = self.file.read(first_entry, children * NODE_ENTRY as u64)?;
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
        entries.skip(8);
        let first = entries.integer(WORD);
        entries.skip(WORD);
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
            body.skip(1);
            Storage::Chunked {
                tree: body.integer(WORD),
                first_dimension: body.integer(4),
            }
        }
        _ => Storage::Unknown,
    }
}
