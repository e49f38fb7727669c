//! The newest plan that was written to a folder, as its ledgers tell of it.

use std::cmp::Reverse;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::manifest::{self, Archive, Claim, Header, Ledger, OPEN_END, Scanned, UnitRecord};
use crate::plan::{Arrangement, Shard};
use crate::sys::Threads;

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
    pub fn load(folder: &Path, shard: Shard, threads: Threads) -> Result<Self> {
        let (arrangement, ledgers) = newest_ledgers(folder, threads)?;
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
        let of_this_plan = |scanned: Result<Option<Scanned>>| match scanned.transpose()? {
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
                .chain(scan_each(older.collect(), &share, threads).filter_map(of_this_plan)),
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

/// Scans as many ledgers at a time as there are threads, since each stays open until it is used.
fn scan_each(
    ledgers: Vec<&Ledger>,
    share: &Range<usize>,
    threads: Threads,
) -> impl Iterator<Item = Result<Option<Scanned>>> {
    let mut ledgers = ledgers.into_iter();
    let next_group = move || {
        let group: Vec<_> = ledgers.by_ref().take(threads.at_present()).collect();
        let scans = threads.map(group.len(), |n| Scanned::new(group[n], share));
        (!scans.is_empty()).then_some(scans)
    };
    std::iter::from_fn(next_group).flatten()
}

/// The ledgers that count, the newest first.
fn newest_ledgers(folder: &Path, threads: Threads) -> Result<(Arrangement, Vec<Ledger>)> {
    let name = folder.display();
    ensure!(folder.is_dir(), "{name} is not a folder");
    for arrangement in [Arrangement::RankFolders, Arrangement::OneFolder] {
        let ledgers = Ledger::list(folder, arrangement)?;
        let times = threads.map(ledgers.len(), |n| ledgers[n].modified());
        let mut dated: Vec<_> = times.into_iter().zip(ledgers).collect();
        dated.sort_by_key(|(time, ledger)| Reverse((*time, ledger.is_journal)));
        let mut ledgers: Vec<_> = dated.into_iter().map(|(_, ledger)| ledger).collect();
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
