//! The one writer: the only code that changes an output folder. It does not know which job made the
//! plan.
//!
//! `run` has the order of the steps. The plan is walked twice: `prepare` surveys each unit and
//! keeps a few bytes for each file, and `stretch` writes the units and their records.

mod access;
mod batch;
mod clear;
mod content;
mod copy;
mod dating;
mod decision;
mod dependants;
mod destination;
mod disk;
mod examine;
mod fast_path;
mod fill;
mod handover;
mod heartbeat;
mod history;
mod identity;
mod ledgers;
mod lock;
mod meter;
mod options;
mod outcome;
mod placement;
mod prepare;
mod rival;
mod root;
mod run;
mod setup;
mod sharing;
mod space;
mod stretch;
mod succession;
mod survey;
#[cfg(test)]
mod tests;
mod trial;
mod ungathered;
mod unit_survey;
mod work;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Once};
use std::time::Duration;

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use crate::check::{self, Checked};
use crate::feedback::{Messages, Problems};
use crate::manifest::{Claim, Ledger, OPEN_END, TemporaryNames};
use crate::plan::{Arrangement, Shard};
use crate::source::Access;
use disk::Disk;
pub use handover::Handover;
pub use options::Options;
pub use outcome::{FileCount, Outcome};
use run::Run;
use setup::Setup;

const WAIT_FOR_SHARD: Duration = Duration::from_millis(200);

/// Writes one shard's share of a plan, and the closing unit if that shard is the last to finish.
pub struct Writer<'a> {
    checked: &'a Checked<'a>,
    setup: Setup<'a>,
}

impl<'a> Writer<'a> {
    pub fn new(checked: &'a Checked<'a>, options: Options, messages: Messages<'a>) -> Result<Self> {
        let setup = Setup {
            options,
            disk: Disk::new(options.sync),
            identity: identity::of(checked, options.shard, options.threads, messages)?,
            signal: Arc::default(),
            messages,
            output_warning: Once::new(),
            space_warning: Once::new(),
        };
        Ok(Self { checked, setup })
    }

    /// Makes Ctrl-C, and a scheduler's request to end, stop the writer at a clean point.
    pub fn listen_for_signals(&self) -> Result<()> {
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(signal, self.setup.signal.clone(), signal as usize)?;
        }
        // With a handler, a limit on file sizes is an error that names the file, and not sudden
        // death.
        signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
        Ok(())
    }

    fn is_alone(&self) -> bool {
        self.setup.options.shard == Shard::WHOLE
    }

    fn claim(&self, units: Range<usize>) -> Claim {
        Claim {
            tag: identity::tag(self.setup.identity, self.setup.options.shard),
            units,
        }
    }

    /// `None` for no units.
    fn run(&self, units: Range<usize>) -> Option<Run<'_>> {
        (!units.is_empty()).then(|| Run::new(&self.setup, self.checked, self.claim(units)))
    }

    fn own_run(&self) -> Option<Run<'_>> {
        let plan = self.checked.plan;
        let shard = self.setup.options.shard;
        let mut units = shard.of(plan.body().end);
        // The last shard also clears the ranks of an earlier, larger stage.
        if plan.arrangement == Arrangement::RankFolders && shard.index + 1 == shard.count {
            units.end = OPEN_END;
        }
        self.run(units)
    }

    fn closing_run(&self) -> Option<Run<'_>> {
        self.run(self.checked.plan.closing_unit())
    }

    /// Notes whatever in the output folder would stop [`write`](Self::write), and tells what that
    /// would remove.
    pub fn rehearse(&self, problems: &mut Problems) -> FileCount {
        let mut obsolete = FileCount::default();
        for run in [self.own_run(), self.closing_run()].into_iter().flatten() {
            if let Some(prepared) = problems.note(run.prepare()) {
                obsolete.add(prepared.work.obsolete);
            }
        }
        obsolete
    }

    pub fn write(&self, handover: Option<&Handover>) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        let listings = self.check_closing_unit()?;
        if let Some(run) = self.own_run() {
            run.write(&listings, &mut outcome)?;
        }
        let has_closing_unit = !self.checked.plan.closing.is_empty();
        if (has_closing_unit || handover.is_some()) && self.have_all_shards_finished() {
            if has_closing_unit {
                self.close(&mut outcome)?;
            }
            if let Some(handover) = handover {
                handover.complete(
                    self.checked,
                    &self.setup.disk,
                    &TemporaryNames::new(&self.claim(0..0)),
                    self.setup.options.threads,
                    self.setup.messages,
                )?;
            }
        }
        Ok(outcome)
    }

    /// A fault in the closing unit must be known before anything is written. Gives its indexes that
    /// are there.
    fn check_closing_unit(&self) -> Result<Vec<PathBuf>> {
        let Some(run) = self.closing_run() else {
            return Ok(Vec::new());
        };
        if let Ok(prepared) = run.prepare() {
            return Ok(prepared.listings);
        }
        // Another shard may be writing it, and its files would look foreign.
        if self.is_alone() || !run.has_begun() {
            let mut problems = Problems::default();
            self.rehearse(&mut problems);
            problems.into_result()?;
        }
        Ok(Vec::new())
    }

    /// Writes the closing unit. A shard that finished at the same moment may have it in hand, but
    /// may also fail or be dead, so success is not reported on its behalf.
    fn close(&self, outcome: &mut Outcome) -> Result<()> {
        let plan = self.checked.plan;
        // So far a shard has checked only its own sources.
        let checked_now;
        let checked = if self.is_alone() {
            self.checked
        } else {
            let access = Access {
                threads: self.setup.options.threads,
                sees_fields: true,
                messages: self.setup.messages,
            };
            checked_now = check::check_closing(self.checked, access)?;
            &checked_now
        };
        let is_fellow_shard = |busy: &rival::Busy| busy.is_same_job && !self.is_alone();
        loop {
            let run = Run::new(&self.setup, checked, self.claim(plan.closing_unit()));
            run.may_go_on()?;
            match run.write(&[], outcome) {
                Err(error) if error.downcast_ref().is_some_and(is_fellow_shard) => {
                    std::thread::sleep(WAIT_FOR_SHARD)
                }
                written => return written,
            }
        }
    }

    fn have_all_shards_finished(&self) -> bool {
        if self.is_alone() {
            return true;
        }
        let plan = self.checked.plan;
        let body = self.claim(plan.body());
        let mut ledgers = Ledger::list(&plan.root, plan.arrangement).unwrap_or_default();
        ledgers.retain(|ledger| ledger.claim.tag == body.tag && ledger.claim.meets(&body.units));
        let finished: usize = ledgers.iter().map(|ledger| ledger.claim.units.len()).sum();
        ledgers.iter().all(|ledger| !ledger.is_journal) && finished == body.units.len()
    }
}
