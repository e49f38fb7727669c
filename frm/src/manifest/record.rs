//! What is recorded of each unit and file. The names of these types' fields are the manifest's
//! keys.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use dfi::CellBox;
use serde::{Deserialize, Serialize};

use crate::plan::{Method, Role};
use crate::sys::{Stamp, paths};

/// About the length of a file's record.
pub const USUAL_RECORD_BYTES: usize = 200;

/// One unit of a manifest, or some of its files in a journal.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct UnitRecord {
    pub unit: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reads: Vec<ReadRecord>,
    pub files: Vec<Record>,
}

impl UnitRecord {
    pub fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        let mut json = Vec::with_capacity((self.files.len() + 1) * USUAL_RECORD_BYTES * 3 / 2);
        serde_json::to_writer(&mut json, self)?;
        Ok(json)
    }
}

/// What a rank's reader will ask of a staged index.
#[derive(Debug, Serialize, Deserialize)]
pub struct ReadRecord {
    pub index: String,
    pub cells: Cells,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub refined: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub steps: Option<Box<[u64]>>,
}

/// One file, as it was when it got its name.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    pub name: String,
    pub role: Role,
    pub method: Method,
    pub bytes: u64,
    pub modified: i64,
    pub digest: Digest,
    pub from: Provenance,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cells: Option<Cells>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub result: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub needs: Vec<String>,
    /// What its manifest's [`Witness`](super::Witness) says, for whoever has read that.
    #[serde(skip)]
    pub witnessed: Option<i64>,
}

impl Record {
    /// Whether a directory entry is still what this record describes.
    pub fn describes(&self, entry: &fs::Metadata) -> bool {
        let stamp = Stamp::from(entry);
        let is_same_kind = if self.method == Method::Symlink {
            entry.is_symlink()
        } else {
            entry.is_file() && stamp.bytes == self.bytes
        };
        is_same_kind && stamp.modified == self.modified
    }

    /// The latest moment at which the file is known to have agreed with its sources.
    pub fn last_known_right(&self) -> i64 {
        let written = made_after(self.method, self.modified);
        written.max(self.witnessed.unwrap_or(i64::MIN))
    }

    /// Whether this was copied from the source at `real_path` as that is now.
    pub fn is_copy_of(&self, real_path: &Path, source: &fs::Metadata) -> bool {
        Stamp::from(source).mixed_into(paths::digest(real_path)) == self.digest.0
    }
}

/// A moment before a file's content was read from its sources, told by the file's own time. Only
/// one that frm wrote tells any.
pub fn made_after(method: Method, modified: i64) -> i64 {
    match method {
        Method::Copy | Method::Shared | Method::Symlink => modified,
        Method::Hardlink | Method::Found => i64::MIN,
    }
}

/// Where a file's content came from.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Provenance {
    File(StoredPath),
    /// The digest is that of the content.
    Text,
    Recut {
        index: StoredPath,
        step: u64,
    },
    Converted,
}

/// Head and tail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cells([i64; 3], [i64; 3]);

impl From<CellBox> for Cells {
    fn from(cells: CellBox) -> Self {
        Self(cells.head(), cells.tail())
    }
}

impl Cells {
    pub fn to_box(self) -> Result<CellBox> {
        Ok(CellBox::new(self.0, self.1)?)
    }
}

/// A path is any bytes, and JSON text is not.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum StoredPath {
    Text(String),
    Bytes(Vec<u8>),
}

impl From<PathBuf> for StoredPath {
    fn from(path: PathBuf) -> Self {
        match path.into_os_string().into_string() {
            Ok(text) => Self::Text(text),
            Err(other) => Self::Bytes(other.into_encoded_bytes()),
        }
    }
}

impl StoredPath {
    pub fn as_path(&self) -> &Path {
        match self {
            Self::Text(text) => Path::new(text),
            Self::Bytes(bytes) => Path::new(OsStr::from_bytes(bytes)),
        }
    }
}

/// A 64-bit hash, stored as hexadecimal text because many JSON readers round large numbers.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Digest(pub u64);

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> Self {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = std::num::ParseIntError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        u64::from_str_radix(&text, 16).map(Self)
    }
}
