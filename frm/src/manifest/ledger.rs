//! The files in `.frm/`: their names, and reading them.

use std::fs;
use std::io::{self, BufRead, BufReader};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use serde::Deserialize;

use super::{Digest, FOLDER, Manifest, VERSION};
use crate::plan::Arrangement;
use crate::sys::paths::names_in;

/// The end of the range that also looks after the ranks of an earlier, larger stage.
pub const OPEN_END: usize = usize::MAX;

/// The units that one run answers for. Runs with the same tag are shards of one job.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Claim {
    pub tag: Digest,
    pub units: Range<usize>,
}

impl Claim {
    pub fn parse(tag: &str, units: &str) -> Option<Self> {
        let (first, end) = units.split_once('-')?;
        let end = if end == "end" { OPEN_END } else { end.parse().ok()? };
        Some(Self { tag: tag.to_owned().try_into().ok()?, units: first.parse().ok()?..end })
    }

    pub fn meets(&self, units: &Range<usize>) -> bool {
        self.units.start < units.end && units.start < self.units.end
    }
}

impl std::fmt::Display for Claim {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let end = if self.units.end == OPEN_END { "end".to_owned() } else { self.units.end.to_string() };
        write!(f, "{}.{}-{end}", self.tag, self.units.start)
    }
}

/// A manifest, or the journal of a run that has not finished.
#[derive(Debug, Clone)]
pub struct Ledger {
    pub path: PathBuf,
    pub claim: Claim,
    pub is_journal: bool,
}

const WHOLE_STAGE: &str = "manifest.json";

fn family(arrangement: Arrangement) -> &'static str {
    if arrangement == Arrangement::RankFolders { "manifest" } else { "output" }
}

impl Ledger {
    pub fn new(root: &Path, arrangement: Arrangement, claim: &Claim, is_journal: bool) -> Self {
        let name = match is_journal {
            false if claim.units == (0..OPEN_END) => WHOLE_STAGE.to_owned(),
            false => format!("{}.{claim}.json", family(arrangement)),
            true => format!("{}.{claim}.journal", family(arrangement)),
        };
        Self { path: root.join(FOLDER).join(name), claim: claim.clone(), is_journal }
    }

    /// The ledgers of one arrangement, from their names alone.
    pub fn list(root: &Path, arrangement: Arrangement) -> Result<Vec<Self>> {
        let ledger = |name: String| {
            let (claim, is_journal) = match name.split('.').collect::<Vec<_>>()[..] {
                [kind, ..] if kind != family(arrangement) => return None,
                _ if name == WHOLE_STAGE => (Claim { tag: Digest::default(), units: 0..OPEN_END }, false),
                [_, tag, units, ending @ ("json" | "journal")] => (Claim::parse(tag, units)?, ending == "journal"),
                _ => return None,
            };
            Some(Self { path: root.join(FOLDER).join(name), claim, is_journal })
        };
        Ok(names_in(&root.join(FOLDER))?.into_iter().filter_map(ledger).collect())
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.path.metadata().and_then(|metadata| metadata.modified()).ok()
    }

    /// A ledger that another shard has just retired reads as empty.
    pub fn read(&self) -> Result<Manifest> {
        let read = match fs::File::open(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Manifest::default()),
            Err(error) => Err(error.into()),
            Ok(file) if self.is_journal => read_journal(BufReader::new(file)),
            Ok(file) => io::read_to_string(file).map_err(Into::into).and_then(|text| parse_manifest(&text)),
        };
        read.with_context(|| self.path.display().to_string())
    }
}

fn check_version(text: &str) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    match serde_json::from_str(text) {
        Ok(Versioned { version }) if version > VERSION => {
            bail!("this is version {version} of the manifest, and this frm reads up to {VERSION}; use a newer frm")
        }
        _ => Ok(()),
    }
}

fn parse_manifest(text: &str) -> Result<Manifest> {
    match serde_json::from_str::<Manifest>(text) {
        Ok(manifest) if manifest.version == VERSION && manifest.unit_count <= crate::plan::MOST_FILES => Ok(manifest),
        parsed => {
            check_version(text)?;
            let cause = parsed.map_or_else(|error| error.to_string(), |_| "impossible version or count".to_owned());
            bail!("the manifest is damaged ({cause})\n  remove it and stage again; files that are right are kept")
        }
    }
}

/// A line that a crash cut short names files that were never put in place, so it is passed over.
fn read_journal(file: impl BufRead) -> Result<Manifest> {
    let mut units = Vec::new();
    for line in file.split(b'\n') {
        let line = line?;
        match serde_json::from_slice(&line) {
            Ok(unit) => units.push(unit),
            Err(_) => check_version(&String::from_utf8_lossy(&line))?,
        }
    }
    Ok(Manifest { units, ..Manifest::default() })
}
