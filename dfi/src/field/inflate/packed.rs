//! A block as it lies in its file.

use crate::{Error, Result, limits};

/// Where a block lies in its file.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::field) struct Packed {
    /// Of the zlib stream.
    pub offset: u64,
    /// The size of the stream.
    pub stored_bytes: u64,
    /// What it must inflate to.
    pub bytes: u64,
}

impl Packed {
    pub fn end(self) -> u64 {
        self.offset.saturating_add(self.stored_bytes)
    }

    pub(super) fn check_size(self) -> Result<()> {
        if self.bytes > limits::BLOCK_BYTES {
            return Err(Error::limit(format!(
                "has a compressed block of {} bytes, but the limit is {}",
                self.bytes,
                limits::BLOCK_BYTES
            )));
        }
        Ok(())
    }

    pub(super) fn damaged(self, how: &str) -> Error {
        let offset = self.offset;
        Error::mismatch(format!("the compressed block at byte {offset} {how}"))
    }
}
