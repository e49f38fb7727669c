//! What a listing in the output folder was when its successor was planned.

use crate::sys::Stamp;

/// The writer replaces only the listing that the job has seen, so that no run drops the steps
/// which another has just added.
pub enum Basis {
    Absent,
    /// None of its entries is kept.
    Superseded(Stamp),
    /// It has entries that the new listing cannot have, so it is replaced only with `--force`.
    Conflicting {
        stamp: Stamp,
        /// It follows the listing's path in the error.
        reason: String,
    },
    /// The new listing has some of its entries.
    Extended {
        stamp: Stamp,
        /// The quick digest of the new listing without those. It stands for the file in the
        /// plan's, which must be the same for all shards, whatever each finds in the folder.
        digest_alone: u64,
    },
}

impl Basis {
    pub fn stamp(&self) -> Option<Stamp> {
        match *self {
            Self::Absent => None,
            Self::Superseded(stamp)
            | Self::Conflicting { stamp, .. }
            | Self::Extended { stamp, .. } => Some(stamp),
        }
    }

    pub(super) fn digest_alone(&self) -> Option<u64> {
        match *self {
            Self::Extended { digest_alone, .. } => Some(digest_alone),
            _ => None,
        }
    }
}
