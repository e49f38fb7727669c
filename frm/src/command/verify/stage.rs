//! The newest plan that was written to a folder, as its ledgers tell of it.

use std::cmp::Reverse;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::manifest::{self, Archive, Claim, Header, Ledger, OPEN_END, Scanned, UnitRecord};
use crate::plan::{Arrangement, Shard};

/// One shard's share of that plan.
pub struct Stage {
    pub arrangement: Arrangement,
    /// In the whole plan.
    pub unit_count: usize,
    pub share: Range<usize>,
    /// The claims of runs that have not finished.
    pub unfinished: Vec<Claim>,
    /// The claims of other plans' manifests.
    pub of_other_plans: Vec<Claim>,
    /// The newest manifest comes first.
    archive: Archive,
}

impl Stage {
    pub fn load(folder: &Path, shard: Shard) -> Result<Self> {
        let (arrangement, ledgers) = newest_ledgers(folder)?;
        let (journals, manifests): (Vec<_>, Vec<_>) =
            ledgers.into_iter().partition(|ledger| ledger.is_journal);

        let mut older = manifests.iter();
        let scan_all = |ledger| Scanned::new(ledger, &(0..OPEN_END)).transpose();
        let newest = older.find_map(scan_all).transpose()?;
        let header: Header = newest
            .as_ref()
            .and_then(|newest| newest.header)
            .unwrap_or_default();
        let share = shard.of(header.unit_count);

        let mut of_other_plans = Vec::new();
        let of_this_plan = |ledger: &Ledger| match Scanned::new(ledger, &share).transpose()? {
            Ok(scanned) if scanned.header.is_some_and(|own| own.plan != header.plan) => {
                of_other_plans.push(scanned.ledger.claim);
                None
            }
            scanned => Some(scanned),
        };
        let older = older.filter(|ledger| shard == Shard::WHOLE || ledger.claim.meets(&share));
        let archive = Archive::new(
            newest
                .into_iter()
                .map(Ok)
                .chain(older.filter_map(of_this_plan)),
        )?;
        Ok(Self {
            arrangement,
            unit_count: header.unit_count,
            share,
            unfinished: journals.into_iter().map(|journal| journal.claim).collect(),
            of_other_plans,
            archive,
        })
    }

    /// The stretches of the share that no manifest has.
    pub fn gaps(&self) -> Vec<Range<usize>> {
        let mut gaps = Vec::new();
        let mut expected = self.share.start;
        for unit in self.written_units().chain([self.share.end]) {
            if unit > expected {
                gaps.push(expected..unit);
            }
            expected = unit + 1;
        }
        gaps
    }

    /// The units of the share that a manifest has, ascending.
    pub fn written_units(&self) -> impl Iterator<Item = usize> {
        self.archive
            .units()
            .filter(|unit| self.share.contains(unit))
    }

    pub fn has_manifest(&self) -> bool {
        !self.archive.ledgers().is_empty()
    }

    pub fn weight(&self, unit: usize) -> usize {
        self.archive.weight(unit)
    }

    /// One of the written units.
    pub fn unit(&self, unit: usize) -> Result<UnitRecord> {
        let entry = self
            .archive
            .entries_of(unit)
            .first()
            .context("no manifest has this unit")?;
        let path = self.archive.ledgers()[entry.ledger].path.display();
        let replaced = || format!("{path} changed while it was read; is another frm at work?");
        self.archive.read(entry)?.with_context(replaced)
    }
}

/// The ledgers that count, the newest first.
fn newest_ledgers(folder: &Path) -> Result<(Arrangement, Vec<Ledger>)> {
    let name = folder.display();
    ensure!(folder.is_dir(), "{name} is not a folder");
    for arrangement in [Arrangement::RankFolders, Arrangement::OneFolder] {
        let mut ledgers = Ledger::list(folder, arrangement)?;
        ledgers.sort_by_cached_key(|ledger| Reverse((ledger.modified(), ledger.is_journal)));
        let Some(newest) = ledgers.first().map(|ledger| ledger.claim.tag) else {
            continue;
        };
        // One folder holds the output of many jobs. Only the last is judged, since it may have
        // replaced the others' files.
        if arrangement == Arrangement::OneFolder {
            ledgers.retain(|ledger| ledger.claim.tag == newest);
        }
        return Ok((arrangement, ledgers));
    }
    if folder.join(manifest::FOLDER).exists() {
        bail!(
            "{name} is unfinished: frm stopped before it wrote anything\n  \
             run the same command again"
        );
    }
    bail!(
        "{name} has no manifest in {}/, so this frm did not stage it, or that was removed\n  \
         staging again keeps the files that are right, and writes one",
        manifest::FOLDER
    )
}
