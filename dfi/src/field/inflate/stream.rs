//! Inflating one zlib stream as it is read.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Mutex;

use zlib_rs::{Inflate, InflateFlush, Status};

use super::lock::lock;
use super::packed::Packed;
use crate::{Error, Result};

pub(super) const PIECE_BYTES: u64 = 128 << 10;
/// Deflate's largest window, of 32 KiB.
const WINDOW_BITS: u8 = 15;

/// No more than were ever at work at once. One for each block would leave the heap full of gaps.
static IDLE: Mutex<Vec<Inflate>> = Mutex::new(Vec::new());

/// Hands `take` the content in pieces of [`PIECE_BYTES`], and the rest. They are good only if this
/// passes: when the stream ends, with the right checksum, after exactly the stated length.
pub(super) fn inflate(
    file: &File,
    path: &Path,
    packed: Packed,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let idle = lock(&IDLE).pop();
    let mut stream = Stream {
        file,
        path,
        packed,
        zlib: idle.unwrap_or_else(|| Inflate::new(true, WINDOW_BITS)),
        input: Vec::new(),
        taken: 0,
        has_ended: false,
    };
    let mut piece = Vec::new();
    for start in (0..packed.bytes).step_by(PIECE_BYTES as usize) {
        piece.resize(PIECE_BYTES.min(packed.bytes - start) as usize, 0);
        if stream.read(&mut piece)? < piece.len() {
            return Err(wrong_length(packed, "fewer"));
        }
        take(&piece)?;
    }
    if stream.read(&mut [0])? > 0 {
        return Err(wrong_length(packed, "more"));
    }
    stream.zlib.reset(true);
    lock(&IDLE).push(stream.zlib);
    Ok(())
}

struct Stream<'a> {
    file: &'a File,
    path: &'a Path,
    packed: Packed,
    zlib: Inflate,
    input: Vec<u8>,
    /// The bytes of `input` that zlib has taken.
    taken: usize,
    has_ended: bool,
}

impl Stream<'_> {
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
        self.input.resize(left.min(PIECE_BYTES) as usize, 0);
        self.taken = 0;
        self.file
            .read_exact_at(&mut self.input, self.packed.offset.saturating_add(done))
            .map_err(|error| Error::io(self.path, &error))
    }
}

fn wrong_length(packed: Packed, how: &str) -> Error {
    packed.damaged(&format!("holds {how} than {} bytes", packed.bytes))
}
