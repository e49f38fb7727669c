//! The digest of a text file, as a manifest has it.

use std::fs::File;
use std::io::{self, Read};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::sys::Threads;

const BUFFER_BYTES: u64 = 256 << 10;

/// Takes little memory, since every thread may be at a proc DFI of 100 MB. `bytes` is the size that
/// the file was seen to have.
pub fn digest_of(file: &File, bytes: u64, threads: Threads) -> io::Result<u64> {
    let mut buffer = Vec::with_capacity(bytes.min(BUFFER_BYTES) as usize + 1);
    let fill = |buffer: &mut Vec<u8>| file.take(BUFFER_BYTES).read_to_end(buffer);
    if fill(&mut buffer)? < BUFFER_BYTES as usize {
        return Ok(xxh3_64(&buffer));
    }
    let _turn = threads.turn();
    let mut digest = Xxh3::new();
    while !buffer.is_empty() {
        digest.update(&buffer);
        buffer.clear();
        fill(&mut buffer)?;
    }
    Ok(digest.digest())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_digest_is_that_of_the_whole_content() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for bytes in [0, 5, BUFFER_BYTES - 1, BUFFER_BYTES, 2 * BUFFER_BYTES + 7] {
            let content: Vec<_> = (0..bytes).map(|n| (n % 251) as u8).collect();
            std::fs::write(&file, &content).unwrap();
            let digest = digest_of(&file.reopen().unwrap(), bytes, Threads::new(Some(1)));
            assert_eq!(digest.unwrap(), xxh3_64(&content));
        }
    }
}
