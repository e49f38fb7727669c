//! Compressed blocks of a field file: each a zlib stream whose inflated length is known.

mod cache;
mod stream;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Error, Result, limits};
use cache::{Cache, Held};

/// For all open files together. A larger block has the cache to itself.
const CACHE_BYTES: u64 = 48 << 20;

static CACHE: Cache = Cache::new(CACHE_BYTES);

/// Where a block lies in its file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Packed {
    /// Of the zlib stream.
    pub offset: u64,
    /// The size of the stream.
    pub stored_bytes: u64,
    /// What it must inflate to.
    pub bytes: u64,
}

impl Packed {
    /// [`Blocks::get`] checks this too. A format may refuse a file sooner with it.
    pub fn check_size(self) -> Result<()> {
        if self.bytes > limits::BLOCK_BYTES {
            return Err(Error::limit(format!(
                "has a compressed block of {} bytes, but the limit is {}",
                self.bytes,
                limits::BLOCK_BYTES
            )));
        }
        Ok(())
    }

    fn damaged(self, how: &str) -> Error {
        let offset = self.offset;
        Error::mismatch(format!("the compressed block at byte {offset} {how}"))
    }
}

/// One open file's share of the cache. Dropping it frees the file's blocks.
#[derive(Debug)]
pub(super) struct Blocks {
    cache: &'static Cache,
    owner: u64,
}

impl Blocks {
    pub fn new() -> Self {
        Self::within(&CACHE)
    }

    fn within(cache: &'static Cache) -> Self {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        let owner = OWNERS.fetch_add(1, Ordering::Relaxed);
        Self { cache, owner }
    }

    /// A block of `file` that has the stated length and has passed its checksum.
    ///
    /// This waits for room in the cache, so a thread must drop one block before it gets the next.
    pub fn get(&self, file: &File, path: &Path, packed: Packed) -> Result<Block<'_>> {
        let held = packed.check_size().and_then(|()| {
            let inflate = || stream::inflate(file, path, packed);
            self.cache.get(self.owner, packed, inflate)
        });
        held.map(Block).map_err(|error| error.in_file(path))
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        self.cache.forget(self.owner);
    }
}

/// An inflated block.
#[derive(Debug)]
pub(super) struct Block<'a>(Held<'a>);

impl Block<'_> {
    /// `offset` counts from the start of the inflated block.
    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let rest = self.0.bytes().get(offset as usize..).unwrap_or_default();
        let Some(part) = rest.get(..bytes.len()) else {
            return Err(Error::mismatch("a compressed block is too short"));
        };
        bytes.copy_from_slice(part);
        Ok(())
    }
}
