//! One claim on an output folder, from its survey to its manifest.

use std::collections::BTreeSet;
use std::fs::Metadata;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Once, OnceLock};

use anyhow::{Context, Result, bail, ensure};

use super::commit::{self, Journal};
use super::disk::{Disk, Room, cannot_remove, cannot_write};
use super::fill::Filler;
use super::history::History;
use super::lock::Lock;
use super::survey::{UnitSurvey, survey};
use super::{Interrupted, Options, Outcome, Progress, Writer, access, space, ungathered};
use crate::check::Checked;
use crate::feedback::{Messages, Problems};
use crate::manifest::{self, Claim, Digest, Ledger, Manifest, Provenance, ReadRecord, Record, StoredPath, UnitRecord};
use crate::plan::{Content, File, Method, Plan, Role, SourceId};
use crate::sys::{Stamp, parallel, paths};

pub struct Run<'a> {
    pub plan: &'a Plan,
    pub checked: &'a Checked,
    pub options: Options,
    pub disk: &'a Arc<Disk>,
    pub claim: Claim,
    pub real_root: PathBuf,
    pub room: Option<Room>,
    /// The root, or the nearest folder above it that was there at the start.
    existing: PathBuf,
    identity: Digest,
    signal: &'a AtomicUsize,
    warning: &'a Once,
    pub messages: Messages<'a>,
    lock: OnceLock<Lock>,
}

pub struct Prepared {
    history: History,
    surveys: Vec<UnitSurvey>,
    bytes: u64,
}

impl Prepared {
    /// The files of frm's own that are no longer needed.
    pub fn obsolete(&self, run: &Run<'_>) -> Vec<PathBuf> {
        let of =
            |survey: &UnitSurvey| survey.obsolete(run.plan).map(|name| run.path(survey.unit, name)).collect::<Vec<_>>();
        self.surveys.iter().flat_map(of).collect()
    }

    /// The indexes that are there and may be written again.
    pub fn indexes(&self, run: &Run<'_>) -> Vec<PathBuf> {
        let of = |survey: &UnitSurvey| {
            let kept = survey
                .kept
                .iter()
                .filter(|record| record.method != Method::Found)
                .map(|record| (record.role, &record.name));
            let replaced =
                survey.todo.iter().filter(|todo| todo.replaces.is_some()).map(|todo| &run.plan.files[todo.file]);
            let indexes =
                kept.chain(replaced.map(|file| (file.role, &file.name))).filter(|(role, _)| *role == Role::Index);
            indexes.map(|(_, name)| run.path(survey.unit, name)).collect::<Vec<_>>()
        };
        self.surveys.iter().flat_map(of).collect()
    }
}

impl<'a> Run<'a> {
    pub fn new(writer: &'a Writer<'a>, claim: Claim) -> Self {
        let &Writer { plan, checked, options, identity, ref disk, ref signal, ref warning, messages } = writer;
        let real_root = paths::real(&plan.root);
        let existing = real_root.ancestors().find(|folder| folder.exists()).unwrap_or(&real_root).to_owned();
        Self {
            plan,
            checked,
            options,
            disk,
            claim,
            room: disk.room(&existing),
            real_root,
            existing,
            identity,
            signal,
            warning,
            messages,
            lock: OnceLock::new(),
        }
    }

    pub fn units(&self) -> Range<usize> {
        self.claim.units.start..self.claim.units.end.min(self.plan.units.len())
    }

    pub fn path(&self, unit: usize, name: &str) -> PathBuf {
        // The system cannot go up from a root that does not exist yet.
        if name.starts_with("../") {
            self.real_path(unit, name)
        } else {
            self.plan.root.join(self.plan.place(unit, name))
        }
    }

    /// The same from the real root, and without `..`.
    pub fn real_path(&self, unit: usize, name: &str) -> PathBuf {
        let (place, mut folder) = (self.plan.place(unit, name), self.real_root.as_path());
        let mut rest = place.as_str();
        while let Some(inner) = rest.strip_prefix("../") {
            (folder, rest) = (paths::folder_of(folder), inner);
        }
        folder.join(rest)
    }

    pub fn bytes(&self, file: &File) -> u64 {
        self.checked.bytes(self.plan, file).unwrap_or_default()
    }

    /// Whether a source is removed once all is written.
    pub fn moves(&self, source: SourceId) -> bool {
        self.plan.moves.as_ref().is_some_and(|moves| self.checked.real_paths[source].starts_with(&moves.real_folder))
    }

    pub fn method(&self, file: &File) -> Method {
        // A move must not leave the output tied to a file that stays, such as one behind a symbolic link.
        let can_link = |&source: &SourceId| {
            let seen = self.checked.seen(source).filter(|seen| !seen.is_link && self.moves(source));
            seen.zip(self.room).is_some_and(|(seen, room)| seen.device == room.device)
        };
        if self.plan.moves.is_some() && !file.sources().iter().all(can_link) {
            Method::Copy
        } else {
            self.plan.method(file)
        }
    }

    pub fn record(&self, file: &File, method: Method, stamp: Stamp) -> Record {
        let from = match &file.content {
            Content::Copy(source) => Provenance::File(StoredPath::new(&self.checked.real_paths[*source])),
            Content::Text(_) => Provenance::Text,
            Content::Made(made) => made.recipe.provenance(),
        };
        let (Stamp { bytes, modified }, digest) = (stamp, Digest(self.checked.digest(file)));
        Record {
            name: file.name.clone(),
            role: file.role,
            method,
            bytes,
            modified,
            digest,
            from,
            cells: file.cells.map(Into::into),
            result: self.plan.holds_results,
            needs: self.plan.needs.get(&file.name).cloned().unwrap_or_default(),
        }
    }

    /// Called between steps of work. Fails when the run must stop.
    pub fn pulse(&self) -> Result<()> {
        match self.signal.load(Ordering::Relaxed) {
            0 => self.lock.get().map_or(Ok(()), Lock::confirm),
            signal => bail!(Interrupted { signal: signal as i32 }),
        }
    }

    pub fn ensure_unchanged(&self, source: SourceId, now: io::Result<Metadata>) -> Result<()> {
        let (now, before) = (now.ok().map(|now| Stamp::from(&now)), self.checked.seen(source).map(|seen| seen.stamp));
        ensure!(
            now == before,
            "{} changed while it was read; is a job still writing it?",
            self.plan.sources[source].path.display()
        );
        Ok(())
    }

    pub fn flush(&self, path: &Path) -> Result<()> {
        if self.options.sync { self.disk.sync_path(path).with_context(|| cannot_write(path)) } else { Ok(()) }
    }

    /// Whether this claim has a journal or a manifest.
    pub fn has_begun(&self) -> bool {
        History::relevant(self).is_ok_and(|ledgers| ledgers.iter().any(|ledger| ledger.claim == self.claim))
    }

    /// Works out what is left to do. Fails with all that stands in the way.
    pub fn prepare(&self) -> Result<Prepared> {
        let (root, above) = (self.plan.root.display(), self.existing.display());
        ensure!(self.existing.is_dir(), "cannot make the folder {root}: {above} is a file");
        rustix::fs::access(&self.existing, rustix::fs::Access::WRITE_OK)
            .with_context(|| format!("cannot write in {above}"))?;
        let (history, mut problems) = (History::load(self)?, Problems::default());
        let surveys = survey(self, &history, &mut problems)?;
        self.warning.call_once(|| ungathered::warn(self, &history, &surveys));
        access::check(self, &surveys, &mut problems);
        let bytes = space::check(self, &surveys, &mut problems);
        problems.into_result().map(|()| Prepared { history, surveys, bytes })
    }

    /// A folder without `.frm/` is surveyed before it is locked, so that a refusal leaves no trace.
    fn lock_and_prepare(&self) -> Result<Prepared> {
        let state = self.plan.root.join(manifest::FOLDER);
        let early = if state.exists() { None } else { Some(self.prepare()) };
        let early = match early {
            // Another run has started meanwhile, and its files may have looked foreign.
            Some(Err(_)) if state.exists() => None,
            early => early.transpose()?,
        };
        let lock = Lock::acquire(self.disk, &state, &self.claim)?;
        self.lock.get_or_init(|| lock);
        match early {
            Some(prepared) if History::relevant(self)?.is_empty() => Ok(prepared),
            _ => self.prepare(),
        }
    }

    /// `listings` are another run's indexes of this one's files. They go first if any file is replaced.
    pub fn write(self, listings: &[PathBuf], progress: &dyn Progress, outcome: &mut Outcome) -> Result<()> {
        let Prepared { history, surveys, bytes } = self.lock_and_prepare()?;
        let journal = Journal::open(&self)?;
        let replaces = surveys.iter().flat_map(|survey| &survey.todo).any(|todo| todo.replaces.is_some());
        for path in history.leftovers(&self)?.iter().chain(listings.iter().filter(|_| replaces)) {
            self.disk.discard(path).with_context(|| cannot_remove(path))?;
        }
        parallel::try_map(self.options.threads, surveys.len(), |n| commit::clear(&self, &surveys[n]))?;

        progress.expect(bytes);
        let modified = history.unused_time();
        let filler = Filler::new(&self, &surveys, modified, progress);
        let (written, finished) = (commit::write_all(&self, &surveys, &filler, &journal), filler.finish());
        let written = written?;
        finished.with_context(|| cannot_write(&self.plan.root))?;

        outcome.bytes += filler.bytes_written.load(Ordering::Relaxed);
        let mut units = Vec::new();
        for (survey, written) in surveys.into_iter().zip(written) {
            outcome.removed += survey.obsolete(self.plan).count();
            outcome.written += written.len();
            outcome.kept += survey.kept.len();
            outcome.spared.extend(survey.spared);
            units.extend(self.unit_record(survey.unit, survey.kept, written));
        }
        if self.options.sync {
            self.flush_the_rest(&units, modified)?;
        }
        let manifest = self.write_manifest(units, &filler.temporary_name(self.claim.units.start))?;
        for path in history.superseded(&self, &manifest)?.iter().chain([&journal.ledger.path]) {
            self.disk.remove(path).with_context(|| cannot_remove(path))?;
        }
        self.flush(paths::folder_of(&manifest.path))
    }

    fn unit_record(&self, unit: usize, mut files: Vec<Record>, written: Vec<Record>) -> Option<UnitRecord> {
        let reads = self.plan.units.get(unit)?.reads.iter().map(|read| ReadRecord {
            index: self.plan.files[read.index].name.clone(),
            cells: read.cells.into(),
            refined: read.refined,
            steps: read.steps.clone(),
        });
        files.extend(written);
        files.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Some(UnitRecord { unit, reads: reads.collect(), files })
    }

    /// Flushes what this run did not write itself, that is, hard links and earlier runs' files, and the folders above.
    fn flush_the_rest(&self, units: &[UnitRecord], modified: i64) -> Result<()> {
        let records = units.iter().flat_map(|unit| unit.files.iter().map(|record| (unit.unit, record)));
        let files = records
            .filter(|(_, record)| record.modified != modified)
            .map(|(unit, record)| self.path(unit, &record.name));
        let paths: BTreeSet<_> = files.flat_map(|path| [paths::folder_of(&path).to_owned(), path]).collect();
        let new_folders = self.real_root.ancestors().take_while(|folder| folder.starts_with(&self.existing));
        let paths: Vec<_> = paths.iter().map(PathBuf::as_path).chain(new_folders).collect();
        parallel::try_map(self.options.threads, paths.len(), |n| self.pulse().and_then(|()| self.flush(paths[n])))
            .map(drop)
    }

    fn write_manifest(&self, units: Vec<UnitRecord>, temporary_name: &str) -> Result<Ledger> {
        let manifest =
            Manifest { version: manifest::VERSION, plan: self.identity, unit_count: self.plan.units.len(), units };
        let (ledger, text) =
            (Ledger::new(&self.plan.root, self.plan.arrangement, &self.claim, false), serde_json::to_vec(&manifest)?);
        self.pulse()?;
        let written = self.disk.replace(&ledger.path, temporary_name, &text, self.options.sync);
        written.with_context(|| cannot_write(&ledger.path))?;
        Ok(ledger)
    }
}
