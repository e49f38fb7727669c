//! An HDF5 file that is as long as it says, and the variables of its root group.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use hdf5_reader::error::Error as Fault;
use hdf5_reader::{Dataset, Hdf5File, OpenOptions};

use super::source::Source;
use super::variable::Variable;
use crate::{Endian, Error, Result, limits};

/// The bytes of the smallest superblock.
const SUPERBLOCK_BYTES: u64 = 48;

/// The parser and what it has read. No open file keeps one, since it holds on to every header.
pub(super) struct Hdf5 {
    pub source: Source,
    parser: Hdf5File,
}

impl Hdf5 {
    pub fn open(file: File, path: &Path) -> Result<Self> {
        let source = Source::new(file, path)?;
        let size = source.size;
        if !source.holds(0, SUPERBLOCK_BYTES) {
            let cause = format!("the file is cut short: it has {size} bytes");
            return Err(Error::mismatch(cause));
        }
        // The parser reads no values, so it needs no cache for them.
        let options = OpenOptions::default()
            .with_chunk_cache_slots(1)
            .with_max_object_header_bytes(limits::NETCDF_STRUCTURE_BYTES);
        let storage = Arc::new(source.clone());
        let parser = source.parse(|| Hdf5File::from_storage_with_options(storage, options))?;
        let end = parser.superblock().eof_address;
        if size < end {
            let cause = format!("the size in bytes is {size}, but its header says {end}");
            return Err(Error::mismatch(cause));
        }
        Ok(Self { source, parser })
    }

    /// In a file that holds all steps, the earlier ones outlive a writer that is killed.
    pub fn check_closed(&self, holds_all_steps: bool) -> Result<()> {
        let superblock = self.parser.superblock();
        let cause = match (superblock.consistency_flags & 1, superblock.version) {
            (1, 3) => "the file was never closed by its writer, so HDF5 will not open it",
            (1, _) if !holds_all_steps => "the file was never closed by its writer",
            _ => return Ok(()),
        };
        Err(Error::mismatch(cause))
    }

    pub fn find(&self, name: &str) -> Result<Option<Dataset>> {
        let find = || match self.parser.root_group()?.dataset(name) {
            Err(Fault::DatasetNotFound(_)) => Ok(None),
            found => found.map(Some),
        };
        self.source.parse(find)
    }

    /// In the order in which they were defined.
    pub fn datasets(&self) -> Result<Vec<Dataset>> {
        self.source.parse(|| self.parser.root_group()?.datasets())
    }

    pub fn variable(&self, dataset: &Dataset) -> Result<Variable> {
        let header = || self.parser.get_or_parse_header(dataset.address());
        let header = self.source.parse(header)?;
        Variable::new(dataset, &header.messages, self.parser.superblock())
    }

    /// The address of each of a variable's dimensions. There are none in plain HDF5.
    pub fn dimensions(&self, dataset: &Dataset) -> Result<Vec<u64>> {
        let Ok(list) = dataset.attribute("DIMENSION_LIST") else {
            return Ok(Vec::new());
        };
        let width = self.parser.superblock().offset_size.into();
        let address = |reference| {
            let resolve = || dataset.resolve_vlen_reference_bytes(reference, width);
            let addresses = self.source.parse(resolve)?;
            Ok(Endian::Little.integer(addresses.get(..width).unwrap_or_default()))
        };
        let references = list.raw_data.chunks(dataset.vlen_reference_size());
        references.take(dataset.ndim()).map(address).collect()
    }
}
