//! In one folder: the files of earlier plans that stay, and list or are read with a file of this
//! plan.

use std::collections::{BTreeMap, HashMap};

use anyhow::Result;

use super::destination::Destination;
use crate::manifest::{Archive, Record};
use crate::plan::Plan;
use crate::sys::compare::MayGoOn;
use crate::sys::{Threads, paths};

/// Tells who needs a name.
#[derive(Default)]
pub struct Dependants {
    /// By the digest of a needed name: a place in `names`.
    by_need: HashMap<u64, usize>,
    names: Vec<String>,
}

impl Dependants {
    /// This reads all ledgers and may walk the whole plan, so it waits until a file is about to
    /// change.
    pub fn find(
        plan: &Plan,
        archive: &Archive,
        destination: &Destination<'_>,
        threads: Threads,
        may_go_on: MayGoOn<'_>,
    ) -> Result<Self> {
        let mut needy: BTreeMap<String, Vec<Record>> = BTreeMap::new();
        for_each_record(archive, may_go_on, |record| {
            if !record.needs.is_empty() {
                needy.insert(record.name, Vec::new());
            }
        })?;
        // What the plan writes anew does not stay. Listings are the likeliest, and they are in the
        // last unit.
        for unit in plan.closing_unit().chain(plan.body()) {
            if needy.is_empty() {
                break;
            }
            may_go_on()?;
            for file in plan.unit(unit)?.files {
                needy.remove(&file.name);
            }
        }

        if !needy.is_empty() {
            for_each_record(archive, may_go_on, |record| {
                if let Some(records) = needy.get_mut(&record.name) {
                    records.push(record);
                }
            })?;
        }

        let needy = Vec::from_iter(needy);
        let in_force = threads.map(needy.len(), |n| {
            let (name, records) = &needy[n];
            let entry = destination.path(0, name).symlink_metadata().ok()?;
            // A file that was edited or touched since is taken to need what any of its records did.
            let describing = records.iter().rfind(|record| record.describes(&entry));
            Some(describing.map_or(&records[..], std::slice::from_ref))
        });
        let mut dependants = Self::default();
        for ((name, _), in_force) in needy.iter().zip(in_force) {
            let Some(in_force) = in_force else {
                continue;
            };
            for needed in in_force.iter().flat_map(|record| &record.needs) {
                dependants
                    .by_need
                    .insert(paths::digest(needed), dependants.names.len());
            }
            dependants.names.push(name.clone());
        }
        Ok(dependants)
    }

    /// One of the files that need `name`.
    pub fn of(&self, name: &str) -> Option<&str> {
        self.by_need
            .get(&paths::digest(name))
            .map(|&place| self.names[place].as_str())
    }
}

fn for_each_record(
    archive: &Archive,
    may_go_on: MayGoOn<'_>,
    mut each: impl FnMut(Record),
) -> Result<()> {
    for entry in archive.entries() {
        may_go_on()?;
        archive.records(entry)?.into_iter().for_each(&mut each);
    }
    Ok(())
}
