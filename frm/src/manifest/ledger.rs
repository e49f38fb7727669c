//! The names of the manifests and journals in `.frm/`, which say whose they are.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::Result;

use super::record::Digest;
use crate::plan::Arrangement;
use crate::sys::paths::names_in;

/// In the output folder, and frm's alone.
pub const FOLDER: &str = ".frm";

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
        let end = if end == "end" {
            OPEN_END
        } else {
            end.parse().ok()?
        };
        Some(Self {
            tag: tag.to_owned().try_into().ok()?,
            units: first.parse().ok()?..end,
        })
    }

    pub fn meets(&self, units: &Range<usize>) -> bool {
        self.units.start < units.end && units.start < self.units.end
    }
}

impl std::fmt::Display for Claim {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let end = if self.units.end == OPEN_END {
            "end".to_owned()
        } else {
            self.units.end.to_string()
        };
        write!(f, "{}.{}-{end}", self.tag, self.units.start)
    }
}

/// A manifest, or the journal of a run that has not finished.
#[derive(Debug, Clone)]
pub struct Ledger {
    pub path: PathBuf,
    pub claim: Claim,
    pub is_journal: bool,
    /// Whether it was listed with a [`Witness`](super::Witness).
    pub has_witness: bool,
}

const WHOLE_STAGE: &str = "manifest.json";
/// In place of a manifest's ending.
const WITNESS: &str = "checked";

fn family(arrangement: Arrangement) -> &'static str {
    if arrangement == Arrangement::RankFolders {
        "manifest"
    } else {
        "output"
    }
}

impl Ledger {
    pub fn manifest(root: &Path, arrangement: Arrangement, claim: &Claim) -> Self {
        let name = if claim.units == (0..OPEN_END) {
            WHOLE_STAGE.to_owned()
        } else {
            format!("{}.{claim}.json", family(arrangement))
        };
        Self {
            path: root.join(FOLDER).join(name),
            claim: claim.clone(),
            is_journal: false,
            has_witness: false,
        }
    }

    pub fn journal(root: &Path, arrangement: Arrangement, claim: &Claim) -> Self {
        let name = format!("{}.{claim}.journal", family(arrangement));
        Self {
            path: root.join(FOLDER).join(name),
            claim: claim.clone(),
            is_journal: true,
            has_witness: false,
        }
    }

    /// The ledgers of one arrangement, from their names alone.
    pub fn list(root: &Path, arrangement: Arrangement) -> Result<Vec<Self>> {
        let names = names_in(&root.join(FOLDER))?;
        let ledger = |name: &String| {
            let (claim, is_journal) = match name.split('.').collect::<Vec<_>>()[..] {
                [kind, ..] if kind != family(arrangement) => return None,
                _ if name == WHOLE_STAGE => (
                    Claim {
                        tag: Digest::default(),
                        units: 0..OPEN_END,
                    },
                    false,
                ),
                [_, tag, units, ending @ ("json" | "journal")] => {
                    (Claim::parse(tag, units)?, ending == "journal")
                }
                _ => return None,
            };
            let witness = name
                .strip_suffix("json")
                .map(|stem| [stem, WITNESS].concat());
            Some(Self {
                has_witness: witness.is_some_and(|name| names.binary_search(&name).is_ok()),
                path: root.join(FOLDER).join(name),
                claim,
                is_journal,
            })
        };
        Ok(names.iter().filter_map(ledger).collect())
    }

    pub fn witness_path(&self) -> PathBuf {
        self.path.with_extension(WITNESS)
    }

    /// By the clock of whoever wrote it. A later plan's run sets it back if it is not the earlier.
    pub fn modified(&self) -> Option<SystemTime> {
        self.path
            .metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
    }
}
