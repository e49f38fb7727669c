//! Inflated blocks in pages of memory that are used again.
//!
//! The C library keeps what is freed in a heap for each thread. Blocks of their own size would so
//! take several times the memory that the cache counts.

use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

use super::lock::lock;
use super::packed::Packed;
use super::stream::Streams;
use crate::Result;

const PAGE_BYTES: usize = 4 << 10;

type Page = Box<[u8; PAGE_BYTES]>;

/// With those in use, they are never more than the cache has had at once.
static FREE: Mutex<Vec<Page>> = Mutex::new(Vec::new());

/// A block that has its stated length and has passed its checksum.
#[derive(Debug, Default)]
pub(super) struct Paged(Vec<Page>);

impl Paged {
    pub fn cost(bytes: u64) -> u64 {
        bytes.max(1).next_multiple_of(PAGE_BYTES as u64)
    }

    pub fn inflate(file: &File, path: &Path, packed: Packed) -> Result<Self> {
        let mut block = Self::default();
        Streams::new(file, path, packed.end()).inflate(packed, |piece| {
            for part in piece.chunks(PAGE_BYTES) {
                let free = lock(&FREE).pop();
                let mut page = free.unwrap_or_else(|| Box::new([0; PAGE_BYTES]));
                page[..part.len()].copy_from_slice(part);
                block.0.push(page);
            }
            Ok(())
        })?;
        Ok(block)
    }

    /// The block must have these bytes.
    pub fn read_at(&self, bytes: &mut [u8], offset: u64) {
        let mut done = 0;
        while done < bytes.len() {
            let place = offset as usize + done;
            let rest = &self.0[place / PAGE_BYTES][place % PAGE_BYTES..];
            let length = rest.len().min(bytes.len() - done);
            bytes[done..][..length].copy_from_slice(&rest[..length]);
            done += length;
        }
    }
}

impl Drop for Paged {
    fn drop(&mut self) {
        lock(&FREE).append(&mut self.0);
    }
}
