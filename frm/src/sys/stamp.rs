//! Telling whether a file has changed.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Size and time of last change: what tells whether a file is still the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    pub bytes: u64,
    /// Nanoseconds since 1970.
    pub modified: i64,
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        let modified = metadata
            .mtime()
            .wrapping_mul(1_000_000_000)
            .wrapping_add(metadata.mtime_nsec());
        Self {
            bytes: metadata.len(),
            modified,
        }
    }
}

impl Stamp {
    /// A digest that changes with `digest` and with this stamp. Manifests store it, so the formula
    /// must stay.
    pub fn mixed_into(self, digest: u64) -> u64 {
        let with_size = xxh3_64_with_seed(&self.bytes.to_le_bytes(), digest);
        xxh3_64_with_seed(&self.modified.to_le_bytes(), with_size)
    }
}
