//! Compressed blocks of a field file: each a zlib stream whose inflated length is known.
//!
//! Readers go plane by plane, so they come back to a deep block many times. Blocks are kept in
//! memory for that. Where those that are in use together do not fit, they go to a temporary file.

mod cache;
mod lock;
mod packed;
mod paged;
#[cfg(feature = "netcdf")]
mod slabs;
mod spill;
mod stream;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

use crate::{Error, ErrorKind, Result};
use cache::{Cache, Held, new_owner};
use lock::lock;
pub(super) use packed::Packed;
use paged::Paged;
#[cfg(feature = "netcdf")]
pub(super) use slabs::Slabs;
use spill::Spilled;
pub(super) use stream::Streams;

/// The blocks of all open files together.
static IN_MEMORY: Cache<Paged> = Cache::new(40 << 20);
static ON_DISK: Cache<Spilled> = Cache::new(4 << 30);
/// A larger block would leave no room for another thread's.
const LARGEST_IN_MEMORY: u64 = 18 << 20;
/// The blocks that a file remembers, and how seldom one is replaced when there are that many.
const REMEMBERED: usize = 256;
const REPLACED_EVERY: u64 = 64;

/// One open file's share of the caches. Dropping it frees the file's blocks.
#[derive(Debug)]
pub(super) struct Blocks {
    owner: u64,
    history: Mutex<History>,
}

/// Tells when memory is too small for the order in which a file is read.
#[derive(Debug, Default)]
struct History {
    /// The offsets of some of the blocks that were inflated into memory.
    sample: VecDeque<u64>,
    inflated: u64,
    /// Whether a block was wanted again after it had to make room.
    has_overflowed: bool,
}

impl Blocks {
    pub fn new() -> Self {
        Self {
            owner: new_owner(),
            history: Mutex::default(),
        }
    }

    /// A block of `file` that has the stated length and has passed its checksum.
    ///
    /// This waits for room in the cache, so a thread must drop one block before it gets the next.
    pub fn get(&self, file: &File, path: &Path, packed: Packed) -> Result<Block<'_>> {
        let block = self.find_or_inflate(file, path, packed);
        block.map_err(|error| error.in_file(path))
    }

    fn find_or_inflate(&self, file: &File, path: &Path, packed: Packed) -> Result<Block<'_>> {
        packed.check_size()?;
        let key = (self.owner, packed);
        let is_large = packed.bytes > LARGEST_IN_MEMORY;
        if is_large || self.belongs_on_disk(packed) {
            let spill = || Spilled::inflate(file, path, packed);
            match ON_DISK.get(key, Spilled::cost(packed.bytes), spill) {
                // Without a temporary file, reading is only slower.
                Err(error) if !is_large && matches!(error.kind(), ErrorKind::Io(_)) => {}
                held => return held.map(|held| Block(Place::OnDisk(held))),
            }
        }
        let inflate = || {
            lock(&self.history).remember(packed.offset);
            Paged::inflate(file, path, packed)
        };
        let held = IN_MEMORY.get(key, Paged::cost(packed.bytes), inflate)?;
        Ok(Block(Place::InMemory(held)))
    }

    fn belongs_on_disk(&self, packed: Packed) -> bool {
        // While this is locked, a block that is not in memory cannot join the sample.
        let mut history = lock(&self.history);
        if IN_MEMORY.contains((self.owner, packed)) {
            return false;
        }
        history.has_overflowed |= history.sample.contains(&packed.offset);
        history.has_overflowed
    }

    /// Runs `check` on the bytes at `offset`, unless the cache still knows how that ended.
    #[cfg(feature = "netcdf")]
    pub fn check_once(&self, offset: u64, check: impl FnOnce() -> Result<()>) -> Result<()> {
        let nothing = Packed {
            offset,
            ..Packed::default()
        };
        let check = || check().map(|()| Paged::default());
        IN_MEMORY
            .get((self.owner, nothing), Paged::cost(0), check)
            .map(drop)
    }
}

impl History {
    fn remember(&mut self, offset: u64) {
        self.inflated += 1;
        if self.sample.len() == REMEMBERED && self.inflated.is_multiple_of(REPLACED_EVERY) {
            self.sample.pop_front();
        }
        if self.sample.len() < REMEMBERED {
            self.sample.push_back(offset);
        }
    }
}

impl Drop for Blocks {
    fn drop(&mut self) {
        IN_MEMORY.forget(self.owner);
        ON_DISK.forget(self.owner);
    }
}

/// An inflated block.
#[derive(Debug)]
pub(super) struct Block<'a>(Place<'a>);

#[derive(Debug)]
enum Place<'a> {
    InMemory(Held<'a, Paged>),
    OnDisk(Held<'a, Spilled>),
}

impl Block<'_> {
    /// `offset` counts from the start of the inflated block.
    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let end = offset.saturating_add(bytes.len() as u64);
        let read = match &self.0 {
            Place::InMemory(held) if end <= held.name().bytes => held.content().map(|block| {
                block.read_at(bytes, offset);
                Ok(())
            }),
            Place::OnDisk(held) if end <= held.name().bytes => {
                held.content().map(|block| block.read_at(bytes, offset))
            }
            _ => None,
        };
        read.unwrap_or_else(|| Err(Error::mismatch("a compressed block is too short")))
    }
}
