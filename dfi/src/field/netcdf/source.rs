//! The bytes of an HDF5 file, for us and for `hdf5_reader`.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use hdf5_reader::error::{Error as Fault, Result as Parsed};
use hdf5_reader::{Storage, StorageBuffer};

use crate::field::Opened;
use crate::{Error, Result, limits};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
/// CDMlib's headers lie within this much of the start.
const START_BYTES: u64 = 16 << 10;

/// An open file, addressed as HDF5 does: from its superblock on.
#[derive(Debug, Clone)]
pub(super) struct Source {
    pub file: Arc<File>,
    pub path: Arc<Path>,
    /// The offset of the superblock.
    pub base: u64,
    /// Of the whole file.
    pub size: u64,
    /// Spares the parser dozens of small reads.
    start: Arc<[u8]>,
}

impl Source {
    pub fn new(file: File, path: &Path) -> Result<Self> {
        let opened = Opened::new(&file, path)?;
        let mut start = opened.read(0, START_BYTES)?;
        let mut base = 0;
        if !start.starts_with(SIGNATURE) {
            base = find_superblock(opened)?.ok_or_else(|| not_hdf5(&start))?;
            start = opened.read(base, START_BYTES)?;
        }
        Ok(Self {
            size: opened.size,
            file: Arc::new(file),
            path: path.into(),
            base,
            start: start.into(),
        })
    }

    /// The same file, for keeping.
    pub fn without_buffer(&self) -> Self {
        Self {
            start: Arc::default(),
            ..self.clone()
        }
    }

    pub fn holds(&self, address: u64, length: u64) -> bool {
        address <= self.len() && length <= self.len() - address
    }

    pub fn read_at(&self, bytes: &mut [u8], address: u64) -> Result<()> {
        self.file
            .read_exact_at(bytes, self.base + address)
            .map_err(|error| Error::io(&self.path, &error))
    }

    /// Runs the parser. Should a damaged file make it panic, that is an error like any other.
    pub fn parse<T>(&self, parse: impl FnOnce() -> Parsed<T>) -> Result<T> {
        match catch_unwind(AssertUnwindSafe(parse)) {
            Ok(parsed) => parsed.map_err(|fault| self.explain(fault)),
            Err(_) => Err(damaged("its structure makes no sense")),
        }
    }

    fn explain(&self, fault: Fault) -> Error {
        match fault {
            Fault::Context { source, .. } => self.explain(*source),
            Fault::Io(error) => Error::io(&self.path, &error),
            Fault::ResourceLimit(cause) => Error::limit(cause),
            Fault::UnsupportedEncoding(_) | Fault::UnsupportedSuperblockVersion(4..) => {
                Error::unsupported(format!("is HDF5 of a kind that cannot be read: {fault}"))
            }
            Fault::UnsupportedLayoutClass(3) => {
                Error::unsupported("has a virtual variable, which cannot be read")
            }
            _ => damaged(&fault.to_string()),
        }
    }
}

pub(super) fn damaged(how: &str) -> Error {
    Error::mismatch(format!("a part was not written, or is damaged: {how}"))
}

impl Storage for Source {
    fn len(&self) -> u64 {
        self.size - self.base
    }

    fn read_range(&self, address: u64, length: usize) -> Parsed<StorageBuffer> {
        if !self.holds(address, length as u64) {
            return Err(Fault::OffsetOutOfBounds(address));
        }
        if address + length as u64 <= self.start.len() as u64 {
            return StorageBuffer::from_shared(self.start.clone(), address as usize, length);
        }
        let most = limits::NETCDF_STRUCTURE_BYTES;
        if length > most {
            let cause = format!("has a structure of {length} bytes, but the limit is {most}");
            return Err(Fault::ResourceLimit(cause));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, self.base + address)?;
        Ok(StorageBuffer::from_vec(bytes))
    }
}

/// It may follow a block of the user's of 512 bytes, or 1,024, and so on.
fn find_superblock(file: Opened<'_>) -> Result<Option<u64>> {
    let mut place = 512;
    while place < file.size {
        if file.read(place, SIGNATURE.len() as u64)? == SIGNATURE {
            return Ok(Some(place));
        }
        place *= 2;
    }
    Ok(None)
}

fn not_hdf5(start: &[u8]) -> Error {
    Error::mismatch(match start {
        [] => "the file is empty",
        [b'C', b'D', b'F', ..] => {
            "the file is classic NetCDF, and CDMlib reads only NetCDF-4; \
             `nccopy -k nc4` converts it"
        }
        _ if start[0] == 0 || SIGNATURE.starts_with(start) => "the start was not written",
        _ => "the file is not NetCDF-4",
    })
}
