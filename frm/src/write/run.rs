//! One claim on an output folder: the order of the steps, from its survey to its manifest.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use anyhow::{Context, Result, bail};

use super::batch::Committer;
use super::clear::Clearer;
use super::dating::Dater;
use super::destination::Destination;
use super::disk::cannot_write;
use super::fill::Filler;
use super::ledgers::{Journal, NewManifest};
use super::lock::{Lock, Locker};
use super::meter::Meter;
use super::outcome::Outcome;
use super::placement::Placer;
use super::prepare::{Prepared, prepare};
use super::setup::Setup;
use super::sharing::Linker;
use super::succession::Succession;
use super::trial::Tester;
use super::{history, stretch};
use crate::check::Checked;
use crate::feedback::{Amount, Interrupted};
use crate::manifest::{Claim, Header, Ledger, TemporaryNames};
use crate::plan::Mode;
use crate::sys::compare::MayGoOn;

/// The work on one claim.
pub struct Run<'a> {
    setup: &'a Setup<'a>,
    placer: Placer<'a>,
    destination: Destination<'a>,
    claim: Claim,
    lock: OnceLock<Lock<'a>>,
}

impl<'a> Run<'a> {
    pub fn new(setup: &'a Setup<'a>, checked: &'a Checked<'a>, claim: Claim) -> Self {
        let plan = checked.plan;
        let destination = Destination::new(&plan.root, plan.arrangement, &setup.disk);
        let placer = Placer {
            checked,
            device: destination.free_space.map(|free| free.device),
        };
        Self {
            setup,
            placer,
            destination,
            claim,
            lock: OnceLock::new(),
        }
    }

    /// Fails after a signal, or if the lock is lost.
    pub fn may_go_on(&self) -> Result<()> {
        match (self.setup.signal.load(Ordering::Relaxed), self.lock.get()) {
            (0, None) => Ok(()),
            (0, Some(lock)) => lock.confirm(),
            (signal, _) => bail!(Interrupted {
                signal: signal as i32
            }),
        }
    }

    /// Whether this claim has a journal or a manifest.
    pub fn has_begun(&self) -> bool {
        let ledgers = history::ledgers_of(&self.destination, &self.claim).unwrap_or_default();
        ledgers.iter().any(|ledger| ledger.claim == self.claim)
    }

    /// Works out what is left to do. Fails with all that stands in the way.
    pub fn prepare(&self) -> Result<Prepared> {
        let may_go_on = || self.may_go_on();
        let mut prepared = prepare(
            self.placer,
            &self.destination,
            &self.claim,
            self.setup.options,
            self.setup.messages,
            &may_go_on,
        )?;
        self.setup.warn_of(&prepared, self.destination.root);
        std::mem::take(&mut prepared.problems).into_result()?;
        Ok(prepared)
    }

    /// A folder without `.frm/` is surveyed before it is locked, so that a refusal leaves no trace.
    fn lock_and_prepare(&self, is_new: bool) -> Result<Prepared> {
        let own_folder = self.destination.own_folder();
        let mut early = None;
        if is_new {
            match self.prepare() {
                Ok(prepared) => early = Some(prepared),
                // Another run has started meanwhile, and its files may have looked foreign.
                Err(_) if own_folder.exists() => {}
                Err(error) => return Err(error),
            }
        }
        let locker = Locker {
            disk: &self.setup.disk,
            folder: &own_folder,
            claim: &self.claim,
            threads: self.setup.options.threads,
            messages: self.setup.messages,
            may_go_on: &|| self.may_go_on(),
        };
        let lock = locker.acquire()?;
        self.lock.get_or_init(|| lock);
        if let Some(prepared) = early
            && history::ledgers_of(&self.destination, &self.claim)?.is_empty()
        {
            return Ok(prepared);
        }
        self.prepare()
    }

    /// `listings` are another run's indexes of this one's files. They go first if any file is
    /// replaced.
    pub fn write(self, listings: &[PathBuf], outcome: &mut Outcome) -> Result<()> {
        let disk = &self.setup.disk;
        let is_new = !self.destination.own_folder().exists();
        let prepared = self.lock_and_prepare(is_new)?;
        let may_go_on = || self.may_go_on();
        let clearer = self.clearer(&may_go_on);
        clearer.temporary_files(&prepared.dead_runs, &self.claim)?;
        let names = TemporaryNames::new(&self.claim);
        if let Err(refusal) = self.try_links(&prepared, &names) {
            if is_new {
                self.leave_no_trace();
            }
            return Err(refusal);
        }
        let Destination {
            root, arrangement, ..
        } = self.destination;
        let journal = Journal::open(Ledger::journal(root, arrangement, &self.claim), disk)?;
        if prepared.work.replaces_a_file {
            clearer.discard(listings)?;
        }
        clearer.obsolete_files(&prepared.work)?;
        outcome.removed += prepared.work.obsolete.count;
        outcome.spared.add(prepared.work.spared.clone());

        let manifest = Ledger::manifest(root, arrangement, &self.claim);
        self.write_units(&prepared, &journal, &manifest, &names, outcome)?;
        let succession = Succession {
            manifest: &manifest,
            history: &prepared.history,
            destination: &self.destination,
            disk,
            threads: self.setup.options.threads,
        };
        succession.leave_witness(self.placer.checked, prepared.work.all_made_after(), &names);
        succession.complete()?;
        drop(prepared);
        journal.remove()
    }

    fn try_links(&self, prepared: &Prepared, names: &TemporaryNames) -> Result<()> {
        let tester = Tester {
            checked: self.placer.checked,
            destination: &self.destination,
            disk: &self.setup.disk,
            names,
            own_file: self.lock.get().context("the output is not locked")?.path(),
            may_go_on: &|| self.may_go_on(),
        };
        tester.try_all(
            &prepared.trials,
            self.setup.options.threads,
            self.setup.messages,
        )
    }

    /// Removes the lock, and the folders that were made for it.
    fn leave_no_trace(self) {
        drop(self.lock);
        let disk = &self.setup.disk;
        disk.remove_if_empty(&self.destination.own_folder());
        for folder in self.destination.new_folders() {
            disk.remove_if_empty(folder);
        }
    }

    fn clearer<'r>(&'r self, may_go_on: MayGoOn<'r>) -> Clearer<'r> {
        Clearer {
            plan: self.placer.checked.plan,
            destination: &self.destination,
            disk: &self.setup.disk,
            threads: self.setup.options.threads,
            messages: self.setup.messages,
            may_go_on,
        }
    }

    /// Writes the files that are left, and then the manifest.
    fn write_units(
        &self,
        prepared: &Prepared,
        journal: &Journal<'_>,
        manifest: &Ledger,
        names: &TemporaryNames,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let disk = &self.setup.disk;
        let threads = self.setup.options.threads;
        let plan = self.placer.checked.plan;
        let filler = Filler {
            checked: self.placer.checked,
            disk,
            linker: Linker::new(&prepared.shared, &self.destination, disk, names),
            threads,
            meter: Meter::begin(prepared.load, disk.syncs, self.setup.messages),
            may_go_on: &|| self.may_go_on(),
            dater: Dater::new(disk, prepared.work.unused_time()),
        };
        let committer = Committer {
            destination: &self.destination,
            filler: &filler,
            journal,
            names,
        };
        let header = Header {
            plan: self.setup.identity,
            unit_count: plan.unit_count(),
        };
        let mut new_manifest = NewManifest::new(manifest, &names.next_of_run(), header, disk);

        let units = self.claim.units.start..self.claim.units.end.min(plan.unit_count());
        let written = plan.walk(units, threads).stretches().try_for_each(|units| {
            self.may_go_on()?;
            let records = stretch::write(
                units,
                self.placer,
                &prepared.work,
                &committer,
                threads,
                outcome,
            )?;
            records
                .iter()
                .try_for_each(|record| new_manifest.add(record))
        });
        let tidied = filler.linker.finish();
        written?;
        tidied.with_context(|| cannot_write(&plan.root))?;
        outcome.bytes += filler.meter.bytes_written();
        if plan.mode == Mode::Dedup && filler.linker.has_copied() {
            self.setup.messages.warn(format!(
                "{} refuses hard links, so some files that the ranks would share are copies",
                plan.root.display()
            ));
        }

        let _phase = disk
            .syncs
            .then(|| self.setup.messages.begin("flushing", Amount::Unknown));
        for folder in self.destination.way_to_root() {
            disk.flush_path(folder)?;
        }
        self.may_go_on()?;
        new_manifest.finish()
    }
}
