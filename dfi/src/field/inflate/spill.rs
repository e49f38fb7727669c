//! Inflated blocks in the pages of one temporary file.
//!
//! The file has no name, so nothing is left behind however the process ends. It lives as long as a
//! block lies in it.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex, Weak};
use std::{env, io};

use super::lock::lock;
use super::packed::Packed;
use super::stream::{PIECE_BYTES, Streams};
use crate::{Error, ErrorKind, Result};

const PAGE_BYTES: u64 = PIECE_BYTES;

static CURRENT: Mutex<Weak<Pool>> = Mutex::new(Weak::new());

#[derive(Debug)]
struct Pool {
    file: File,
    pages: Mutex<Pages>,
}

#[derive(Debug, Default)]
struct Pages {
    /// The offsets of those that were given back.
    free: Vec<u64>,
    end: u64,
}

impl Pool {
    fn current() -> io::Result<Arc<Self>> {
        let mut current = lock(&CURRENT);
        if let Some(pool) = current.upgrade() {
            return Ok(pool);
        }
        let pool = Arc::new(Self {
            file: tempfile::tempfile()?,
            pages: Mutex::default(),
        });
        *current = Arc::downgrade(&pool);
        Ok(pool)
    }

    fn take_page(&self) -> u64 {
        let mut pages = lock(&self.pages);
        pages.free.pop().unwrap_or_else(|| {
            pages.end += PAGE_BYTES;
            pages.end - PAGE_BYTES
        })
    }
}

/// A block that has its stated length and has passed its checksum.
#[derive(Debug)]
pub(super) struct Spilled {
    pool: Arc<Pool>,
    /// The offset of each of its pages.
    pages: Vec<u64>,
}

impl Spilled {
    pub fn cost(bytes: u64) -> u64 {
        bytes.max(1).next_multiple_of(PAGE_BYTES)
    }

    pub fn inflate(file: &File, path: &Path, packed: Packed) -> Result<Self> {
        let mut block = Self {
            pool: Pool::current().map_err(failed)?,
            pages: Vec::new(),
        };
        Streams::new(file, path, packed.end()).inflate(packed, |page| {
            let offset = block.pool.take_page();
            block.pages.push(offset);
            block.pool.file.write_all_at(page, offset).map_err(failed)
        })?;
        Ok(block)
    }

    /// The block must have these bytes.
    pub fn read_at(&self, mut bytes: &mut [u8], mut offset: u64) -> Result<()> {
        while !bytes.is_empty() {
            let within = offset % PAGE_BYTES;
            let length = bytes.len().min((PAGE_BYTES - within) as usize);
            let page = self.pages[(offset / PAGE_BYTES) as usize];
            let (part, rest) = bytes.split_at_mut(length);
            self.pool
                .file
                .read_exact_at(part, page + within)
                .map_err(failed)?;
            bytes = rest;
            offset += length as u64;
        }
        Ok(())
    }
}

impl Drop for Spilled {
    fn drop(&mut self) {
        lock(&self.pool.pages).free.append(&mut self.pages);
    }
}

fn failed(error: io::Error) -> Error {
    let cause = format!(
        "a large compressed block needs a temporary file in {}: {error}; \
         TMPDIR names another folder",
        env::temp_dir().display()
    );
    // As "not found", it would pass for a field file that is absent.
    Error::new(ErrorKind::Io(io::ErrorKind::Other), cause)
}
