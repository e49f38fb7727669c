//! Which of a job's files have been gathered: `gathered.json` in a stage's `.frm/`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::ledger::FOLDER;
use crate::sys::Stamp;

const NAME: &str = "gathered.json";
const VERSION: u32 = 1;

/// The size and time that each file had when it was gathered, by its path from the stage.
#[derive(Default, Serialize, Deserialize)]
pub struct Receipt {
    version: u32,
    files: BTreeMap<String, (u64, i64)>,
    #[serde(skip)]
    path: PathBuf,
}

impl Receipt {
    /// One that is missing or cannot be read covers nothing, which is the safe mistake.
    pub fn read(stage: &Path) -> Self {
        let path = stage.join(FOLDER).join(NAME);
        let stored = std::fs::read(&path)
            .ok()
            .and_then(|text| serde_json::from_slice::<Self>(&text).ok());
        let files = stored
            .filter(|stored| stored.version == VERSION)
            .unwrap_or_default()
            .files;
        Self {
            version: VERSION,
            files,
            path,
        }
    }

    pub fn covers(&self, place: &str, stamp: Stamp) -> bool {
        self.files.get(place) == Some(&(stamp.bytes, stamp.modified))
    }

    pub fn add(&mut self, place: String, stamp: Stamp) {
        self.files.insert(place, (stamp.bytes, stamp.modified));
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn to_text(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(self)
    }
}
