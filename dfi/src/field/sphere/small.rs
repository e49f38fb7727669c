//! Compressed blocks that cost more to keep than to inflate again. Many are fetched in one call.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use zlib_rs::{Inflate, InflateFlush, Status};

use super::measure::WINDOW_BITS;
use crate::field::inflate::Packed;
use crate::{Error, Result};

const LARGEST: u64 = 64 << 10;
const FETCHED_BYTES: u64 = 256 << 10;

pub(super) fn is_small(packed: Packed) -> bool {
    packed.bytes <= LARGEST && packed.stored_bytes <= FETCHED_BYTES
}

/// Serves one read, whose blocks come in the order of the file.
pub(super) struct SmallBlocks<'a> {
    file: &'a File,
    path: &'a Path,
    /// Of the last stream that the read needs.
    end: u64,
    zlib: Inflate,
    fetched: Vec<u8>,
    fetched_from: u64,
    content: Vec<u8>,
}

impl<'a> SmallBlocks<'a> {
    pub fn new(file: &'a File, path: &'a Path, end: u64) -> Self {
        Self {
            file,
            path,
            end,
            zlib: Inflate::new(true, WINDOW_BITS),
            fetched: Vec::new(),
            fetched_from: 0,
            content: Vec::new(),
        }
    }

    /// Fails unless the block has its length and its checksum.
    pub fn get(&mut self, packed: Packed) -> Result<&[u8]> {
        let Packed {
            offset,
            stored_bytes,
            bytes,
        } = packed;
        if offset + stored_bytes > self.fetched_from + self.fetched.len() as u64 {
            self.fetched
                .resize((self.end - offset).min(FETCHED_BYTES) as usize, 0);
            self.fetched_from = offset;
            let read = self.file.read_exact_at(&mut self.fetched, offset);
            read.map_err(|error| Error::io(self.path, &error))?;
        }
        let stream =
            &self.fetched[(offset - self.fetched_from) as usize..][..stored_bytes as usize];
        // The spare byte shows a stream that is too long.
        self.content.resize(bytes as usize + 1, 0);
        self.zlib.reset(true);
        let status = self
            .zlib
            .decompress(stream, &mut self.content, InflateFlush::Finish);
        if !matches!(status, Ok(Status::StreamEnd)) || self.zlib.total_out() != bytes {
            let cause = format!(
                "the compressed block at byte {offset} is damaged, or does not hold {bytes} bytes"
            );
            return Err(Error::mismatch(cause).in_file(self.path));
        }
        Ok(&self.content[..bytes as usize])
    }
}
