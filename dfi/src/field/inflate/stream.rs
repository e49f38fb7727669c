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
    let too_short = || packed.damaged(&format!("holds fewer than {} bytes", packed.bytes));
    if packed.bytes / BEST_RATIO > packed.stored_bytes {
        return Err(too_short());
    }
    // The spare byte shows a stream that is too long.
    let mut bytes = vec![0; packed.bytes as usize + 1];
    let mut buffer = vec![0; packed.stored_bytes.min(INPUT_BYTES) as usize];
    let mut stream = Inflate::new(true, WINDOW_BITS);
    loop {
        let left = packed.stored_bytes - stream.total_in();
        let input = &mut buffer[..left.min(INPUT_BYTES) as usize];
        file.read_exact_at(input, packed.offset.saturating_add(stream.total_in()))
            .map_err(|error| Error::io(path, &error))?;
        let output = &mut bytes[stream.total_out() as usize..];
        let status = stream.decompress(input, output, InflateFlush::NoFlush);
        if stream.total_out() > packed.bytes {
            return Err(packed.damaged(&format!("holds more than {} bytes", packed.bytes)));
        }
        match status {
            Ok(Status::StreamEnd) if stream.total_out() < packed.bytes => return Err(too_short()),
            Ok(Status::StreamEnd) => break,
            Ok(Status::Ok) if left > 0 => {}
            Ok(_) => return Err(packed.damaged("is cut short")),
            Err(_) => return Err(packed.damaged("is damaged")),
        }
    }
    bytes.pop();
    Ok(bytes)
}
