//! NetCDF-4: whether a file is whole and holds a step, and the values of that step.
//!
//! `hdf5_reader` parses the file's structures. The values are read here, since it would keep a
//! cache for each file, read chunks whole, and give fill values for those that were never written.
//!
//! CDMlib goes on without an error when a record is not there, so what it will ask for is looked up
//! beforehand.

mod ahead;
mod chunks;
mod decoded;
mod describe;
mod filters;
mod hdf5;
mod record;
mod shape;
mod source;
mod step;
mod target;
mod tree;
mod variable;

use std::fs::File;
use std::path::Path;

use super::inflate::Blocks;
use super::values::Values;
use super::{Expected, FieldFile, Layout, Opened};
use crate::{ArrayShape, Endian, Error, ErrorKind, Index, Moment, Result};
pub(super) use describe::describe;
use hdf5::Hdf5;
use record::Record;
use source::Source;
use step::{Names, Step};

/// A file that is stored in a way that cannot be read here passes, since CDMlib may read it.
pub(super) fn check(file: Opened<'_>, layout: Layout, index: &Index, listed: Moment) -> Result<()> {
    let expected = Expected {
        layout,
        index,
        listed,
    };
    let check = || {
        let hdf5 = Hdf5::open(file.duplicate()?, file.path)?;
        let records = Step::new(&hdf5, expected, Names::Exact).records()?;
        let check = |record: &Record| record.check_whole(&hdf5.source);
        records.iter().try_for_each(check)
    };
    match check() {
        Err(error) if error.kind() == ErrorKind::Unsupported => Ok(()),
        checked => checked,
    }
}

pub(super) fn open(file: File, path: &Path, expected: Expected<'_>) -> Result<FieldFile> {
    let hdf5 = Hdf5::open(file, path)?;
    let mut components = Step::new(&hdf5, expected, Names::Loose).records()?;
    let count = components.len() as u64;
    for record in &mut components {
        record.prepare(&hdf5.source, count)?;
    }
    let values = Components {
        source: hdf5.source.without_buffer(),
        blocks: Blocks::new(),
        records: components,
        cells: expected.layout.stored.cells(),
        value_bytes: expected.layout.data_type.bytes() as u64,
    };
    Ok(FieldFile {
        values: Box::new(values),
        layout: Layout {
            // Each variable has its own byte order, whatever the index says.
            endian: Endian::NATIVE,
            shape: ArrayShape::Ijkn,
            ..expected.layout
        },
        moment: expected.listed,
    })
}

/// A record of each variable, one after another.
#[derive(Debug)]
struct Components {
    source: Source,
    blocks: Blocks,
    records: Vec<Record>,
    cells: u64,
    value_bytes: u64,
}

impl Values for Components {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let first = offset / self.value_bytes;
        let read = match self.records.get((first / self.cells) as usize) {
            Some(record) => record.read(&self.source, &self.blocks, bytes, first % self.cells),
            None => Err(Error::invalid("the index does not name every variable")),
        };
        read.map_err(|error| error.in_file(&self.source.path))
    }
}
