//! The parts of a sparse file that hold data.

use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;

/// No hole is smaller.
pub const PAGE_BYTES: u64 = 4096;
/// The unit of `st_blocks`.
const BLOCK_BYTES: u64 = 512;

pub fn stored_bytes(file: &Metadata) -> u64 {
    file.blocks().saturating_mul(BLOCK_BYTES)
}

/// Whether a file takes less room than its size. One that is stored compressed does too.
pub fn are_possible(file: &Metadata) -> bool {
    file.len().saturating_sub(stored_bytes(file)) >= PAGE_BYTES
}

/// The first stretch of data in `within`. It is empty, and at the end, if there is none.
pub fn next_data(file: &File, within: Range<u64>) -> io::Result<Range<u64>> {
    let start = match seek(file, SeekFrom::Data(within.start)) {
        Ok(start) => start,
        // A file system that means something else by this error knows no hole here either.
        Err(Errno::NXIO) if seek(file, SeekFrom::Hole(within.start))? == within.start => within.end,
        Err(error) => return Err(error.into()),
    };
    if start >= within.end {
        return Ok(within.end..within.end);
    }
    let end = seek(file, SeekFrom::Hole(start))?;
    // Some file systems take the call and do not move.
    if start < within.start || end <= start {
        return Err(Errno::NOSYS.into());
    }
    Ok(start..end.min(within.end))
}

/// The bytes in the holes of a file of this length, as far as the file system tells of them.
pub fn bytes_in(file: &File, length: u64) -> u64 {
    let mut bytes = 0;
    let mut offset = 0;
    while offset < length
        && let Ok(data) = next_data(file, offset..length)
    {
        bytes += data.start - offset;
        offset = data.end;
    }
    bytes
}
