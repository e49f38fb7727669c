//! Inflating one zlib stream as it is read.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use zlib_rs::{Inflate, InflateFlush, Status};

use super::Packed;
use crate::{Error, Result};

const INPUT_BYTES: u64 = 128 << 10;
/// Deflate's largest window, of 32 KiB.
const WINDOW_BITS: u8 = 15;
/// Deflate cannot do better.
const BEST_RATIO: u64 = 1032;

/// Fails unless the stream ends, with the right checksum, after exactly the stated length.
pub(super) fn inflate(file: &File, path: &Path, packed: Packed) -> Result<Vec<u8>> {
    let mut stream = Stream::new(file, path, packed)?;
    let mut bytes = vec![0; packed.bytes as usize];
    stream.fill(&mut bytes)?;
    stream.finish()?;
    Ok(bytes)
}

/// What it has given is good only when [`finish`](Self::finish) has passed.
pub(super) struct Stream<'a> {
    file: &'a File,
    path: &'a Path,
    packed: Packed,
    zlib: Inflate,
    input: Vec<u8>,
    /// The bytes of `input` that zlib has taken.
    taken: usize,
    has_ended: bool,
}

impl<'a> Stream<'a> {
    pub fn new(file: &'a File, path: &'a Path, packed: Packed) -> Result<Self> {
        if packed.bytes / BEST_RATIO > packed.stored_bytes {
            return Err(wrong_length(packed, "fewer"));
        }
        Ok(Self {
            file,
            path,
            packed,
            zlib: Inflate::new(true, WINDOW_BITS),
            input: Vec::new(),
            taken: 0,
            has_ended: false,
        })
    }

    pub fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        if self.read(bytes)? < bytes.len() {
            return Err(wrong_length(self.packed, "fewer"));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.read(&mut [0])? > 0 {
            return Err(wrong_length(self.packed, "more"));
        }
        Ok(())
    }

    /// Gives fewer bytes than there is room for only where the stream ends.
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize> {
        let start = self.zlib.total_out();
        let mut filled = 0;
        while filled < bytes.len() && !self.has_ended {
            if self.taken == self.input.len() {
                self.fetch()?;
            }
            let taken_before = self.zlib.total_in();
            let input = &self.input[self.taken..];
            match self
                .zlib
                .decompress(input, &mut bytes[filled..], InflateFlush::NoFlush)
            {
                Ok(Status::Ok) => {}
                Ok(Status::StreamEnd) => self.has_ended = true,
                Ok(Status::BufError) => return Err(self.packed.damaged("is cut short")),
                Err(_) => return Err(self.packed.damaged("is damaged")),
            }
            self.taken += (self.zlib.total_in() - taken_before) as usize;
            filled = (self.zlib.total_out() - start) as usize;
        }
        Ok(filled)
    }

    fn fetch(&mut self) -> Result<()> {
        let done = self.zlib.total_in();
        let left = self.packed.stored_bytes - done;
        self.input.resize(left.min(INPUT_BYTES) as usize, 0);
        self.taken = 0;
        self.file
            .read_exact_at(&mut self.input, self.packed.offset.saturating_add(done))
            .map_err(|error| Error::io(self.path, &error))
    }
}

fn wrong_length(packed: Packed, how: &str) -> Error {
    packed.damaged(&format!("holds {how} than {} bytes", packed.bytes))
}
