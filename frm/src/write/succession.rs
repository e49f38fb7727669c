//! What is left to do in `.frm/` once a run's manifest is in place.

use anyhow::{Context, Result};

use super::destination::Destination;
use super::disk::{Disk, cannot_remove};
use super::history::History;
use crate::check::Checked;
use crate::manifest::{Ledger, TemporaryNames, Witness};
use crate::sys::settling::SECOND;
use crate::sys::{Stamp, Threads};

/// A new manifest, and the ledgers that were there before it.
pub struct Succession<'a> {
    pub manifest: &'a Ledger,
    pub history: &'a History,
    pub destination: &'a Destination<'a>,
    pub disk: &'a Disk,
    pub threads: Threads,
}

/// A ledger, and its time of last change.
type Dated = (Ledger, Option<i64>);

impl Succession<'_> {
    /// Spares the next run a comparison, if a source has settled since the moment `made`.
    pub fn leave_witness(&self, checked: &Checked<'_>, made: i64, names: &TemporaryNames) {
        if !checked.last_settled.is_before(made)
            && let Ok(text) = Witness::new(checked.began).to_text()
        {
            let path = self.manifest.witness_path();
            let _ = self.disk.replace(&path, &names.next_of_run(), &text);
        }
    }

    /// Removes the ledgers that say nothing more, and sees that the others look older.
    pub fn complete(&self) -> Result<()> {
        let own = self.manifest;
        let earlier = self.history.archive().ledgers();
        let has_ranks = self.destination.has_rank_folders();
        let with_other_names = self.history.ledgers_with_other_names();
        let own_units = &own.claim.units;
        let mut superseded = Vec::new();
        let mut others = Vec::new();
        for (number, old) in earlier.iter().enumerate() {
            let units = &old.claim.units;
            let is_taken_over = if has_ranks {
                own_units.start <= units.start && units.end <= own_units.end
            } else {
                old.claim == own.claim || !with_other_names.contains(&number)
            };
            match is_taken_over {
                _ if old.path == own.path => {}
                true => superseded.push(old.clone()),
                false => others.push(old.clone()),
            }
        }

        let finished = if has_ranks && !others.is_empty() {
            self.finished_shards(&others)?
        } else {
            Vec::new()
        };
        let (covered, staying): (Vec<_>, Vec<_>) = self
            .dated(others)
            .into_iter()
            .partition(|old| has_ranks && is_covered(old, &finished));
        superseded.extend(covered.into_iter().map(|(old, _)| old));
        self.threads
            .try_map(superseded.len(), |n| self.remove(&superseded[n]))?;
        self.date_back(staying);
        Ok(())
    }

    fn dated(&self, ledgers: Vec<Ledger>) -> Vec<Dated> {
        let times = self.threads.map(ledgers.len(), |n| modified(&ledgers[n]));
        ledgers.into_iter().zip(times).collect()
    }

    /// Our own manifest, and those of this job's other shards that bear on `earlier`. Ascending.
    fn finished_shards(&self, earlier: &[Ledger]) -> Result<Vec<Dated>> {
        let own = self.manifest;
        let mut fellows = Ledger::list(self.destination.root, self.destination.arrangement)?;
        fellows.retain(|new| {
            let is_fellow =
                !new.is_journal && new.claim.tag == own.claim.tag && new.path != own.path;
            is_fellow && earlier.iter().any(|old| new.claim.meets(&old.claim.units))
        });
        let mut finished = self.dated(fellows);
        finished.push((own.clone(), Some(i64::MAX)));
        finished.sort_by_key(|(ledger, _)| ledger.claim.units.start);
        Ok(finished)
    }

    fn remove(&self, ledger: &Ledger) -> Result<()> {
        if ledger.has_witness {
            // One that stays says nothing untrue.
            let _ = self.disk.remove(&ledger.witness_path());
        }
        let path = &ledger.path;
        self.disk.remove(path).with_context(|| cannot_remove(path))
    }

    /// The ledgers' times say which plan is the newest. A clock that is ahead, or one that counts
    /// whole seconds, may have given an earlier plan's a time that is not before ours.
    fn date_back(&self, mut staying: Vec<Dated>) {
        staying.retain(|(old, _)| old.claim.tag != self.manifest.claim.tag);
        if staying.is_empty() {
            return;
        }
        let Some(own) = modified(self.manifest) else {
            return;
        };
        staying.retain(|&(_, written)| written >= Some(own));
        self.threads.map(staying.len(), |n| {
            // Where times cannot be set, the clocks' word has to stand.
            let _ = self.disk.stamp_path(&staying[n].0.path, own - SECOND);
        });
    }
}

/// Whether manifests that are newer than `old` have all its ranks. `finished` is ascending.
fn is_covered((old, written): &Dated, finished: &[Dated]) -> bool {
    let mut reach = old.claim.units.start;
    for (new, modified) in finished {
        if new.claim.units.start <= reach && modified >= written {
            reach = reach.max(new.claim.units.end);
        }
    }
    reach >= old.claim.units.end
}

fn modified(ledger: &Ledger) -> Option<i64> {
    Some(Stamp::from(&ledger.path.metadata().ok()?).modified)
}
