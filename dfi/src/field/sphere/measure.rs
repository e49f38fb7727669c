//! How much a compressed block holds, which nothing but inflating it tells for certain.

use zlib_rs::{Inflate, InflateFlush, Status};

use crate::field::Opened;
use crate::{Error, Result, limits};

const PIECE_BYTES: u64 = 128 << 10;
/// Deflate's largest window, of 32 KiB.
pub(super) const WINDOW_BITS: u8 = 15;
/// The room for output, for each stored byte. A tiny block need not clear a large buffer.
const USUAL_RATIO: u64 = 64;

/// Keeps none of the content. Fails unless the stream ends with the right checksum.
pub(super) fn inflated_length(file: Opened<'_>, offset: u64, stored_bytes: u64) -> Result<u64> {
    let fault = |how: &str| format!("the compressed block at byte {offset} {how}");
    let mut stream = Inflate::new(true, WINDOW_BITS);
    let mut output = vec![0; stored_bytes.saturating_mul(USUAL_RATIO).min(PIECE_BYTES) as usize];
    let mut input = Vec::new();
    let mut input_start = 0;
    loop {
        let taken = stream.total_in();
        if taken == input_start + input.len() as u64 {
            input = file.read(offset + taken, (stored_bytes - taken).min(PIECE_BYTES))?;
            input_start = taken;
        }
        let before = (taken, stream.total_out());
        let rest = &input[(taken - input_start) as usize..];
        let status = stream.decompress(rest, &mut output, InflateFlush::NoFlush);
        if stream.total_out() > limits::BLOCK_BYTES {
            let how = format!(
                "holds more than the limit of {} MiB",
                limits::BLOCK_BYTES >> 20
            );
            return Err(Error::limit(fault(&how)));
        }
        match status {
            Ok(Status::StreamEnd) => return Ok(stream.total_out()),
            Ok(_) if before != (stream.total_in(), stream.total_out()) => {}
            Ok(_) => return Err(Error::mismatch(fault("is cut short"))),
            Err(_) => return Err(Error::mismatch(fault("is damaged"))),
        }
    }
}
