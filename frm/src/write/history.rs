//! What earlier runs recorded of a run's files, and when their ledgers can go.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};

use super::destination::Destination;
use crate::feedback::{Amount, Messages, size};
use crate::manifest::{Archive, Claim, Digest, Entry, Ledger, OPEN_END, Record, Witness};
use crate::plan::Arrangement;
use crate::sys::compare::MayGoOn;
use crate::sys::{Threads, Walk, memory, paths};

/// The ledgers that touch one claim. Their records are read unit by unit.
pub struct History {
    arrangement: Arrangement,
    archive: Archive,
    /// For each of its ledgers, what the witness says.
    witnessed: Vec<Option<i64>>,
    /// In one folder, where another plan's unit of any number may have written a name. Ascending by
    /// name.
    mentions: Vec<Mention>,
}

/// Says that an entry of the archive has a record of some name.
struct Mention {
    name: u64,
    entry: usize,
    /// Whether this run has asked for the name, and so will record it anew.
    is_taken_over: AtomicBool,
}

/// The records that bear on one unit, by name and then in the ledgers' order.
///
/// A name can have several. The file's stamp tells which holds.
#[derive(Default)]
pub struct Records(Vec<Record>);

impl Records {
    fn new(mut records: Vec<Record>) -> Self {
        records.sort_by(|a, b| a.name.cmp(&b.name));
        Self(records)
    }

    pub fn of(&self, name: &str) -> &[Record] {
        let first = self.0.partition_point(|record| record.name.as_str() < name);
        let count = self.0[first..]
            .iter()
            .take_while(|record| record.name == name)
            .count();
        &self.0[first..first + count]
    }

    /// Each name, with its records.
    pub fn by_name(&self) -> impl Iterator<Item = (&str, &[Record])> {
        self.0
            .chunk_by(|a, b| a.name == b.name)
            .map(|same| (same[0].name.as_str(), same))
    }

    pub fn times(&self) -> impl Iterator<Item = i64> {
        self.0.iter().map(|record| record.modified)
    }
}

/// The ledgers that may have records of a claim's files.
pub fn ledgers_of(destination: &Destination<'_>, claim: &Claim) -> Result<Vec<Ledger>> {
    let mut ledgers = Ledger::list(destination.root, destination.arrangement)?;
    let may_share_names =
        |ledger: &Ledger| !destination.has_rank_folders() && ledger.claim.tag != claim.tag;
    ledgers.retain(|ledger| ledger.claim.meets(&claim.units) || may_share_names(ledger));
    Ok(ledgers)
}

impl History {
    pub fn load(
        destination: &Destination<'_>,
        claim: &Claim,
        threads: Threads,
        messages: Messages<'_>,
        may_go_on: MayGoOn<'_>,
    ) -> Result<Self> {
        let units = if destination.has_rank_folders() {
            claim.units.clone()
        } else {
            0..OPEN_END
        };
        let ledgers = ledgers_of(destination, claim)?;
        let _phase = messages.begin("reading the manifest", Amount::Unknown);
        let archive = Archive::scan(&ledgers, &units, threads, may_go_on)?;
        let witness = |n: usize| {
            let ledger = Some(&archive.ledgers()[n]).filter(|ledger| ledger.has_witness)?;
            Some(Witness::read(&ledger.witness_path())?.checked)
        };
        let witnessed = threads.map(archive.ledgers().len(), witness);
        let mentions = match destination.arrangement {
            Arrangement::RankFolders => Vec::new(),
            Arrangement::OneFolder => mentions(&archive, threads, may_go_on)?,
        };
        Ok(Self {
            arrangement: destination.arrangement,
            archive,
            witnessed,
            mentions,
        })
    }

    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    /// All that is recorded of a rank's folder. In one folder, at least what is recorded of
    /// `names`.
    ///
    /// The run thereby takes those names over, and will record them anew.
    pub fn take_over<'n>(
        &self,
        unit: usize,
        names: impl Iterator<Item = &'n str>,
    ) -> Result<Records> {
        let entries = match self.arrangement {
            Arrangement::RankFolders => self.archive.entries_of(unit).to_vec(),
            Arrangement::OneFolder => self.entries_naming(names),
        };
        let mut records = Vec::new();
        for entry in &entries {
            let witnessed = self.witnessed[entry.ledger];
            let found = self.archive.records(entry)?.into_iter();
            records.extend(found.map(|record| Record {
                witnessed,
                ..record
            }));
        }
        Ok(Records::new(records))
    }

    fn entries_naming<'n>(&self, names: impl Iterator<Item = &'n str>) -> Vec<Entry> {
        let mut numbers = Vec::new();
        for name in names.map(paths::digest) {
            let first = self.mentions.partition_point(|mention| mention.name < name);
            for mention in self.mentions[first..]
                .iter()
                .take_while(|mention| mention.name == name)
            {
                mention.is_taken_over.store(true, Ordering::Relaxed);
                numbers.push(mention.entry);
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        let mut entries: Vec<_> = numbers
            .into_iter()
            .map(|number| self.archive.entries()[number])
            .collect();
        entries.sort_by_key(|entry| entry.ledger);
        entries
    }

    /// About how many files' worth of memory a rank's records take.
    pub fn weight(&self, unit: usize) -> usize {
        match self.arrangement {
            Arrangement::RankFolders => self.archive.weight(unit),
            Arrangement::OneFolder => 0,
        }
    }

    /// The ranks of an earlier, larger stage.
    pub fn ranks_beyond(&self, count: usize) -> Vec<usize> {
        match self.arrangement {
            Arrangement::RankFolders => {
                self.archive.units().filter(|&rank| rank >= count).collect()
            }
            Arrangement::OneFolder => Vec::new(),
        }
    }

    /// The tags of the runs that never finished.
    pub fn dead_runs(&self) -> HashSet<Digest> {
        let journals = self
            .archive
            .ledgers()
            .iter()
            .filter(|ledger| ledger.is_journal);
        journals.map(|journal| journal.claim.tag).collect()
    }

    /// In one folder, once all units are surveyed: the places of the ledgers that record a name
    /// which this run has not taken over.
    pub fn ledgers_with_other_names(&self) -> HashSet<usize> {
        self.mentions
            .iter()
            .filter(|mention| !mention.is_taken_over.load(Ordering::Relaxed))
            .map(|mention| self.archive.entries()[mention.entry].ledger)
            .collect()
    }
}

/// Refuses records that would take more bytes than can be had.
pub fn ensure_room(bytes: usize) -> Result<()> {
    ensure!(
        memory::has_room_for(bytes),
        "the output folder's manifest needs about {} of memory, which is more than frm may \
         use here\n  choose another output folder, or raise `ulimit -v`",
        size(bytes as u64)
    );
    Ok(())
}

fn mentions(archive: &Archive, threads: Threads, may_go_on: MayGoOn<'_>) -> Result<Vec<Mention>> {
    let of_entry = |entry: usize| {
        may_go_on()?;
        let records = archive.records(&archive.entries()[entry])?;
        let mention = |record: &Record| Mention {
            name: paths::digest(&record.name),
            entry,
            is_taken_over: false.into(),
        };
        anyhow::Ok(records.iter().map(mention).collect::<Vec<_>>())
    };
    let mut mentions = Vec::new();
    let entries = archive.entries();
    let walk = || Walk::new(threads, 0..entries.len(), |entry| entries[entry].weight());
    ensure_room(walk().bytes())?;
    for found in walk().map(of_entry) {
        mentions.extend(found?);
    }
    mentions.sort_unstable_by_key(|mention| mention.name);
    Ok(mentions)
}
