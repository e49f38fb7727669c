//! The progress of the writing: in bytes, or in files where few of them have bytes to write.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::feedback::{Amount, Messages, Phase};

/// Writing so much takes longer than any call that names a file.
const BYTES_THAT_OUTWEIGH_A_CALL: u64 = 1 << 20;

/// What a run has before it.
#[derive(Default, Clone, Copy)]
pub struct Load {
    /// All that the manifest will list.
    pub files: usize,
    /// Those that get content of their own, and its size.
    pub filled: usize,
    pub bytes: u64,
}

/// Counts from any thread.
pub struct Meter<'a> {
    phase: Phase<'a>,
    shows_bytes: bool,
    bytes: AtomicU64,
}

impl<'a> Meter<'a> {
    pub fn begin(load: Load, syncs: bool, messages: Messages<'a>) -> Self {
        let has_large_files = load.bytes / load.files.max(1) as u64 >= BYTES_THAT_OUTWEIGH_A_CALL;
        let shows_bytes = load.bytes > 0 && (has_large_files || load.filled * 2 > load.files);
        let amount = if shows_bytes {
            Amount::Bytes(load.bytes)
        } else {
            Amount::Files(load.files)
        };
        let only_flushes = syncs && load.filled == 0;
        Self {
            phase: messages.begin(if only_flushes { "flushing" } else { "writing" }, amount),
            shows_bytes,
            bytes: 0.into(),
        }
    }

    pub fn add_bytes(&self, bytes: u64) {
        self.bytes.fetch_add(bytes, Relaxed);
        if self.shows_bytes {
            self.phase.advance(bytes);
        }
    }

    pub fn add_files(&self, files: usize) {
        if !self.shows_bytes {
            self.phase.advance(files as u64);
        }
    }

    pub fn bytes_written(&self) -> u64 {
        self.bytes.load(Relaxed)
    }
}
