//! Inflating zlib streams as they are read.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Mutex;

use zlib_rs::{Inflate, InflateFlush, Status};

use super::lock::lock;
use super::packed::Packed;
use crate::{Error, Result, limits};

pub(super) const PIECE_BYTES: u64 = 128 << 10;
/// Deflate's largest window, of 32 KiB.
const WINDOW_BITS: u8 = 15;

/// No more than were ever at work at once. One for each block would leave the heap full of gaps.
static IDLE: Mutex<Vec<Inflate>> = Mutex::new(Vec::new());

/// The room for output, for each stored byte. A tiny block need not clear a large buffer.
const USUAL_RATIO: u64 = 64;

/// Inflates streams of one file. Small ones that follow each other are fetched in one call.
pub(in crate::field) struct Streams<'a> {
    input: Input<'a>,
    /// `None` only once it was given back.
    zlib: Option<Inflate>,
    piece: Vec<u8>,
}

impl<'a> Streams<'a> {
    /// `end` is that of the last stream that will be wanted.
    pub fn new(file: &'a File, path: &'a Path, end: u64) -> Self {
        Self {
            input: Input {
                file,
                path,
                end,
                start: 0,
                bytes: Vec::new(),
            },
            zlib: lock(&IDLE).pop(),
            piece: Vec::new(),
        }
    }

    /// Hands `take` the content in pieces of [`PIECE_BYTES`], and the rest. They are good only if
    /// this passes: when the stream ends, with the right checksum, after exactly the stated length.
    pub fn inflate(
        &mut self,
        packed: Packed,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        // The spare byte shows at once a short stream that is too long.
        let piece_bytes = packed.bytes.saturating_add(1).min(PIECE_BYTES);
        let length = self.run(packed, piece_bytes, |piece, length| {
            if length > packed.bytes {
                return Err(wrong_length(packed, "more"));
            }
            take(piece)
        })?;
        if length < packed.bytes {
            return Err(wrong_length(packed, "fewer"));
        }
        Ok(())
    }

    /// How much a stream holds, which nothing but inflating it tells for certain.
    pub fn measure(&mut self, offset: u64, stored_bytes: u64) -> Result<u64> {
        let packed = Packed {
            offset,
            stored_bytes,
            bytes: 0,
        };
        let piece_bytes = stored_bytes.saturating_mul(USUAL_RATIO);
        self.run(packed, piece_bytes.clamp(1, PIECE_BYTES), |_, length| {
            if length > limits::BLOCK_BYTES {
                return Err(Error::limit(format!(
                    "the compressed block at byte {offset} holds more than the limit of {} MiB",
                    limits::BLOCK_BYTES >> 20
                )));
            }
            Ok(())
        })
    }

    /// Hands `take` each piece, and the length up to its end. Gives the whole length.
    fn run(
        &mut self,
        packed: Packed,
        piece_bytes: u64,
        mut take: impl FnMut(&[u8], u64) -> Result<()>,
    ) -> Result<u64> {
        let zlib = self
            .zlib
            .get_or_insert_with(|| Inflate::new(true, WINDOW_BITS));
        zlib.reset(true);
        self.piece.resize(piece_bytes as usize, 0);
        let mut handed = 0;
        loop {
            let input = self.input.of(packed, zlib.total_in())?;
            let room = &mut self.piece[(zlib.total_out() - handed) as usize..];
            let has_ended = match zlib.decompress(input, room, InflateFlush::NoFlush) {
                Ok(Status::Ok) => false,
                Ok(Status::StreamEnd) => true,
                Ok(Status::BufError) => return Err(packed.damaged("is cut short")),
                Err(_) => return Err(packed.damaged("is damaged")),
            };
            let filled = zlib.total_out() - handed;
            if filled == piece_bytes || (has_ended && filled > 0) {
                handed += filled;
                take(&self.piece[..filled as usize], handed)?;
            }
            if has_ended {
                return Ok(handed);
            }
        }
    }
}

impl Drop for Streams<'_> {
    fn drop(&mut self) {
        lock(&IDLE).extend(self.zlib.take());
    }
}

/// The part of a file that was fetched last.
struct Input<'a> {
    file: &'a File,
    path: &'a Path,
    /// Nothing is fetched from here on.
    end: u64,
    start: u64,
    bytes: Vec<u8>,
}

impl Input<'_> {
    /// Some of a stream from its byte `done` on. Empty only at its end.
    fn of(&mut self, packed: Packed, done: u64) -> Result<&[u8]> {
        let offset = packed.offset.saturating_add(done);
        if !(self.start..self.start + self.bytes.len() as u64).contains(&offset) {
            let length = self.end.saturating_sub(offset).min(PIECE_BYTES);
            self.bytes.resize(length as usize, 0);
            self.start = offset;
            let read = self.file.read_exact_at(&mut self.bytes, offset);
            read.map_err(|error| Error::io(self.path, &error))?;
        }
        let fetched = &self.bytes[(offset - self.start) as usize..];
        let left = packed.stored_bytes - done;
        Ok(&fetched[..left.min(fetched.len() as u64) as usize])
    }
}

fn wrong_length(packed: Packed, how: &str) -> Error {
    packed.damaged(&format!("holds {how} than {} bytes", packed.bytes))
}
