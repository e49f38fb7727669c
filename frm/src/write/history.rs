//! What earlier runs wrote or left behind, and when their ledgers can go.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::Result;

use super::Run;
use crate::manifest::{self, Ledger, Receipt, Record, owner_of_temporary};
use crate::plan::Arrangement;
use crate::sys::paths::{self, names_in};

/// The records of every ledger that touches a run's units. A name can have several; the file's stamp tells which holds.
pub struct History {
    arrangement: Arrangement,
    /// By rank, or all under 0 when there is one folder.
    folders: BTreeMap<usize, HashMap<String, Vec<Record>>>,
    /// With the names in each.
    ledgers: Vec<(Ledger, Vec<String>)>,
    pub receipt: Receipt,
}

impl History {
    pub fn load(run: &Run<'_>) -> Result<Self> {
        let arrangement = run.plan.arrangement;
        let receipt = Receipt::read(&run.plan.root);
        let mut history = Self { arrangement, folders: BTreeMap::new(), ledgers: Vec::new(), receipt };
        for ledger in Self::relevant(run)? {
            run.pulse()?;
            let mut names = Vec::new();
            for unit in ledger.read()?.units {
                if arrangement == Arrangement::OneFolder {
                    names.extend(unit.files.iter().map(|record| record.name.clone()));
                } else if !run.claim.units.contains(&unit.unit) {
                    continue;
                }
                let folder = history.folders.entry(arrangement.folder(unit.unit)).or_default();
                unit.files.into_iter().for_each(|record| folder.entry(record.name.clone()).or_default().push(record));
            }
            history.ledgers.push((ledger, names));
        }
        Ok(history)
    }

    pub fn relevant(run: &Run<'_>) -> Result<Vec<Ledger>> {
        let mut ledgers = Ledger::list(&run.plan.root, run.plan.arrangement)?;
        // In one folder, another plan's unit of any number may have written our names.
        let may_share_names =
            |ledger: &Ledger| run.plan.arrangement == Arrangement::OneFolder && ledger.claim.tag != run.claim.tag;
        ledgers.retain(|ledger| ledger.claim.meets(&run.claim.units) || may_share_names(ledger));
        Ok(ledgers)
    }

    pub fn records(&self, unit: usize, name: &str) -> &[Record] {
        self.folders.get(&self.arrangement.folder(unit)).and_then(|folder| folder.get(name)).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self, rank: usize) -> impl Iterator<Item = (&str, &[Record])> {
        self.folders.get(&rank).into_iter().flatten().map(|(name, records)| (name.as_str(), records.as_slice()))
    }

    pub fn units_beyond(&self, count: usize) -> impl Iterator<Item = usize> {
        self.folders.range(count.max(1)..).map(|(&rank, _)| rank)
    }

    /// The time of last change that this run gives its files.
    ///
    /// It is in the past, so any later write changes it, and an even second, which every file system stores. It differs
    /// from all earlier ones, so a record that is written ahead of its file cannot match the file before it.
    pub fn unused_time(&self) -> i64 {
        let taken: HashSet<_> =
            self.folders.values().flat_map(HashMap::values).flatten().map(|record| record.modified).collect();
        let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs() as i64);
        (1..).map(|back| (now / 2 - back) * 2_000_000_000).find(|time| !taken.contains(time)).unwrap_or_default()
    }

    /// The temporary files and folders of runs that were killed.
    pub fn leftovers(&self, run: &Run<'_>) -> Result<Vec<PathBuf>> {
        let (plan, claim) = (run.plan, &run.claim);
        let journals = self.ledgers.iter().filter(|(ledger, _)| ledger.is_journal);
        let dead: HashSet<_> = journals.map(|(ledger, _)| ledger.claim.tag).collect();
        if dead.is_empty() {
            return Ok(Vec::new());
        }
        let is_leftover = |name: &str| {
            owner_of_temporary(name)
                .is_some_and(|(tag, unit)| dead.contains(&tag) && (tag != claim.tag || claim.units.contains(&unit)))
        };
        let mut folders = BTreeSet::from([plan.root.clone(), plan.root.join(manifest::FOLDER)]);
        if plan.arrangement == Arrangement::RankFolders {
            let ranks = names_in(&plan.root)?
                .into_iter()
                .filter(|name| name.parse().is_ok_and(|rank| claim.units.contains(&rank)));
            let walks = ranks.flat_map(|rank| walkdir::WalkDir::new(plan.root.join(rank)).follow_root_links(false));
            folders
                .extend(walks.flatten().filter(|entry| entry.file_type().is_dir()).map(walkdir::DirEntry::into_path));
        } else {
            let files = run.units().flat_map(|unit| &plan.units[unit].files);
            folders.extend(files.map(|&file| paths::folder_of(&plan.root.join(&plan.files[file].name)).to_owned()));
        }
        let mut leftovers = Vec::new();
        for folder in folders {
            run.pulse()?;
            leftovers
                .extend(names_in(&folder)?.into_iter().filter(|name| is_leftover(name)).map(|name| folder.join(name)));
        }
        Ok(leftovers)
    }

    /// The ledgers that say nothing more, now that `manifest` is written.
    pub fn superseded(&self, run: &Run<'_>, manifest: &Ledger) -> Result<Vec<PathBuf>> {
        let mut finished = Ledger::list(&run.plan.root, self.arrangement)?;
        finished.retain(|ledger| !ledger.is_journal && ledger.claim.tag == run.claim.tag);
        finished.push(manifest.clone());
        finished.sort_by_key(|ledger| ledger.claim.units.start);
        let own_names =
            || run.units().flat_map(|unit| &run.plan.units[unit].files).map(|&file| run.plan.files[file].name.as_str());
        let own_names: HashSet<_> =
            if self.arrangement == Arrangement::OneFolder { own_names().collect() } else { HashSet::new() };

        let is_superseded = |(old, names): &&(Ledger, Vec<String>)| match self.arrangement {
            _ if old.path == manifest.path => false,
            _ if old.claim == run.claim => true,
            Arrangement::OneFolder => names.iter().all(|name| own_names.contains(name.as_str())),
            Arrangement::RankFolders => {
                let written = old.modified();
                let newer = finished.iter().filter(|new| new.path == manifest.path || new.modified() >= written);
                let reach = |reach, new: &Ledger| {
                    if new.claim.units.start <= reach { new.claim.units.end.max(reach) } else { reach }
                };
                newer.fold(old.claim.units.start, reach) >= old.claim.units.end
            }
        };
        Ok(self.ledgers.iter().filter(is_superseded).map(|(ledger, _)| ledger.path.clone()).collect())
    }
}
