//! When a manifest's files were last known to agree with their sources: a small file beside it.
//!
//! It spares comparisons where sources have times of whole seconds. One that is missing, or older
//! than its manifest, only causes more of them.

use std::path::Path;

use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;

/// The content of that file.
#[derive(Serialize, Deserialize)]
pub struct Witness {
    version: u32,
    /// Nanoseconds since 1970.
    pub checked: i64,
}

impl Witness {
    pub fn new(checked: i64) -> Self {
        Self {
            version: VERSION,
            checked,
        }
    }

    pub fn read(path: &Path) -> Option<Self> {
        let witness: Self = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
        (witness.version == VERSION).then_some(witness)
    }

    pub fn to_text(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(self)
    }
}
