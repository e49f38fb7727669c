//! The one writer: the only code that changes an output folder. It does not know which job made the plan.

mod access;
mod commit;

mod disk;
mod fill;
mod history;
mod leftover;
mod lock;
mod run;
mod space;
mod survey;
#[cfg(test)]
mod tests;
mod ungathered;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Once};
use std::time::Duration;

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

use crate::check::Checked;
use crate::feedback::{Interrupted, Messages, Problems, Progress};
use crate::manifest::{Claim, Digest, Ledger, OPEN_END, Receipt};
use crate::plan::{Arrangement, Plan, Role, Shard};
use disk::Disk;

use run::Run;

const WAIT_FOR_SHARD: Duration = Duration::from_millis(200);

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub threads: usize,
    pub shard: Shard,
    pub force: bool,
    pub sync: bool,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub written: usize,
    pub kept: usize,
    pub removed: usize,
    pub bytes: u64,
    /// No longer needed, but changed since frm wrote them.
    pub spared: Vec<PathBuf>,
}

pub struct Writer<'a> {
    plan: &'a Plan,
    checked: &'a Checked,
    options: Options,
    disk: Arc<Disk>,
    identity: Digest,
    /// The number of a signal that asks us to stop, or zero.
    signal: Arc<AtomicUsize>,
    /// A folder can be surveyed more than once, and is warned of only the first time.
    warning: Once,
    messages: Messages<'a>,
}

impl<'a> Writer<'a> {
    pub fn new(plan: &'a Plan, checked: &'a Checked, options: Options, messages: Messages<'a>) -> Self {
        let files: Vec<_> =
            plan.files.iter().map(|file| xxh3_64_with_seed(file.name.as_bytes(), checked.identity(file))).collect();
        let mut identity = Xxh3::with_seed(plan.mode as u64);
        for unit in &plan.units {
            let corners =
                unit.cells.into_iter().flat_map(|cells| [cells.head(), cells.tail()]).flatten().map(|c| c as u64);
            let words = unit.files.iter().map(|&file| files[file]).chain(corners).chain([u64::MAX]);
            words.for_each(|word| identity.update(&word.to_le_bytes()));
        }
        Self {
            plan,
            checked,
            options,
            disk: Arc::default(),
            identity: Digest(identity.digest()),
            signal: Arc::default(),
            warning: Once::new(),
            messages,
        }
    }

    /// Makes Ctrl-C, and a scheduler's request to end, stop the writer at a clean point.
    pub fn listen_for_signals(&self) -> Result<()> {
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(signal, self.signal.clone(), signal as usize)?;
        }
        // With a handler, a limit on file sizes is an error that names the file, and not sudden death.
        signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))?;
        Ok(())
    }

    fn claim(&self, units: std::ops::Range<usize>) -> Claim {
        Claim {
            tag: Digest(xxh3_64_with_seed(&(self.options.shard.count as u64).to_le_bytes(), self.identity.0)),
            units,
        }
    }

    fn shard_claim(&self) -> Claim {
        let shard = self.options.shard;
        let units = shard.of(self.plan.body().end);
        let clears_surplus = self.plan.arrangement == Arrangement::RankFolders && shard.index + 1 == shard.count;
        self.claim(units.start..if clears_surplus { OPEN_END } else { units.end })
    }

    /// This shard's own run, and the closing one. Either may have no units.
    fn runs(&self) -> [Option<Run<'_>>; 2] {
        let claims = [self.shard_claim(), self.claim(self.plan.closing())];
        claims.map(|claim| (!claim.units.is_empty()).then(|| Run::new(self, claim)))
    }

    /// Notes whatever in the output folder would stop [`write`](Self::write), and gives the files that it would remove.
    pub fn rehearse(&self, problems: &mut Problems) -> Vec<PathBuf> {
        let obsolete =
            self.runs().into_iter().flatten().filter_map(|run| Some(problems.note(run.prepare())?.obsolete(&run)));
        obsolete.flatten().collect()
    }

    pub fn write(&self, progress: &dyn Progress) -> Result<Outcome> {
        let (mut outcome, [own, closing]) = (Outcome::default(), self.runs());
        // A fault in the closing unit must be known before anything is written. While other shards are about, one of
        // them may be writing it, and its files would look foreign.
        let is_alone = self.options.shard == Shard::WHOLE;
        let listings =
            closing.as_ref().map(|closing| closing.prepare().map(|prepared| prepared.indexes(closing))).transpose();
        if listings.is_err() && (is_alone || !closing.as_ref().is_some_and(Run::has_begun)) {
            let mut problems = Problems::default();
            self.rehearse(&mut problems);
            problems.into_result()?;
        }
        let listings = listings.unwrap_or_default().unwrap_or_default();
        own.map_or(Ok(()), |run| run.write(&listings, progress, &mut outcome))?;
        let has_ending = closing.is_some() || self.plan.receipt.is_some();
        if has_ending && (is_alone || self.have_all_shards_finished()) {
            if closing.is_some() {
                self.close(progress, &mut outcome)?;
            }
            // Without a receipt, staging is only more wary, and the rank folders may be another user's.
            let _ = self.plan.receipt.as_ref().map(|receipt| self.leave(receipt));
        }
        self.plan.moves.as_ref().map_or(Ok(()), |moves| self.remove_sources(&moves.spent))?;
        Ok(outcome)
    }

    /// Writes the closing unit. A shard that finished at the same moment may have it in hand, but may also fail or be
    /// dead, so success is not reported on its behalf.
    fn close(&self, progress: &dyn Progress, outcome: &mut Outcome) -> Result<()> {
        let is_shards_turn = |busy: &lock::Busy| busy.is_same_job && self.options.shard != Shard::WHOLE;
        loop {
            let run = Run::new(self, self.claim(self.plan.closing()));
            run.pulse()?;
            match run.write(&[], progress, outcome) {
                Err(error) if error.downcast_ref().is_some_and(is_shards_turn) => std::thread::sleep(WAIT_FOR_SHARD),
                written => return written,
            }
        }
    }

    fn have_all_shards_finished(&self) -> bool {
        let tag = self.claim(0..0).tag;
        let ledgers = Ledger::list(&self.plan.root, self.plan.arrangement).unwrap_or_default();
        let of_body =
            || ledgers.iter().filter(|ledger| ledger.claim.tag == tag && ledger.claim.meets(&self.plan.body()));
        of_body().all(|ledger| !ledger.is_journal)
            && of_body().map(|ledger| ledger.claim.units.len()).sum::<usize>() == self.plan.body().len()
    }

    fn leave(&self, receipt: &Receipt) -> Result<()> {
        let name = crate::manifest::temporary_name(self.identity, 0, std::process::id());
        self.disk.replace(receipt.path(), &name, &receipt.to_text()?, false).map_err(Into::into)
    }

    /// Completes a move, once all is written.
    fn remove_sources(&self, spent: &[PathBuf]) -> Result<()> {
        let (run, path_of) = (Run::new(self, self.claim(0..0)), |source: usize| &self.plan.sources[source].path);
        let fields = self.plan.files.iter().filter(|file| file.role == Role::Field).flat_map(|file| file.sources());
        let sources: Vec<_> = fields.copied().filter(|&source| run.moves(source)).collect();
        sources.iter().try_for_each(|&source| run.ensure_unchanged(source, path_of(source).metadata()))?;
        spent.iter().chain(sources.into_iter().map(path_of)).try_for_each(|path| {
            self.disk
                .remove(path)
                .with_context(|| format!("everything is in place, but {} cannot be removed", path.display()))
        })
    }
}
