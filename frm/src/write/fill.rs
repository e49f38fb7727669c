//! Making one file, under a name that is not yet its final one.

use std::collections::HashMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};

use super::disk::means_no_links;
use super::survey::UnitSurvey;
use super::{Progress, Run};
use crate::manifest::{self, Record, temporary_name};
use crate::plan::{Content, File, Made, Method, Origin, SourceId};
use crate::sys::Stamp;

/// The copy that the ranks' hard links point to.
struct Original {
    path: PathBuf,
    stamp: Stamp,
    /// It lives in `.frm/` only while the run lasts.
    is_temporary: bool,
}

pub struct Filler<'a> {
    run: &'a Run<'a>,
    progress: &'a dyn Progress,
    modified: i64,
    /// By digest, for content that more than one rank shares.
    originals: HashMap<u64, Mutex<Option<Original>>>,
    lacks_links: AtomicBool,
    serial: AtomicU64,
    pub bytes_written: AtomicU64,
}

impl<'a> Filler<'a> {
    pub fn new(run: &'a Run<'a>, surveys: &[UnitSurvey], modified: i64, progress: &'a dyn Progress) -> Self {
        let mut uses: HashMap<u64, (usize, Option<Original>)> = HashMap::new();
        let files = surveys.iter().flat_map(|survey| &survey.todo).map(|todo| &run.plan.files[todo.file]);
        for file in files.filter(|file| run.method(file) == Method::Shared) {
            uses.entry(run.checked.digest(file)).or_default().0 += 1;
        }
        // A run that takes over links to what its predecessor wrote.
        for (unit, record) in surveys.iter().flat_map(|survey| survey.kept.iter().map(|record| (survey.unit, record))) {
            if let Some((_, original @ None)) =
                uses.get_mut(&record.digest.0).filter(|_| record.method == Method::Shared)
            {
                let (path, stamp) =
                    (run.path(unit, &record.name), Stamp { bytes: record.bytes, modified: record.modified });
                *original = Some(Original { path, stamp, is_temporary: false });
            }
        }
        let worth_sharing = uses.into_iter().filter(|(_, (count, original))| *count > 1 || original.is_some());
        let originals = worth_sharing.map(|(digest, (_, original))| (digest, Mutex::new(original))).collect();
        // The process number keeps the names apart from those of a run that was taken for dead.
        let serial = AtomicU64::new(u64::from(std::process::id()) << 32);
        Self { run, progress, modified, originals, lacks_links: false.into(), serial, bytes_written: 0.into() }
    }

    pub fn temporary_name(&self, unit: usize) -> String {
        temporary_name(self.run.claim.tag, unit, self.serial.fetch_add(1, Ordering::Relaxed))
    }

    /// Makes `file` at `path`, which must not exist.
    pub fn make(&self, file: &File, path: &Path) -> Result<Record> {
        let (run, method) = (self.run, self.run.method(file));
        let stamp = match (method, &file.content) {
            (Method::Shared, _) => self.share(file, path)?,
            (Method::Symlink, &Content::Copy(source)) => {
                run.disk.symlink(&run.checked.real_paths[source], path, self.modified)?;
                Stamp { bytes: run.bytes(file), modified: self.modified }
            }
            (Method::Hardlink, &Content::Copy(source)) => match run.disk.link(&run.plan.sources[source].path, path) {
                Err(error) if run.plan.moves.is_some() && means_no_links(&error) => {
                    return Ok(run.record(file, Method::Copy, self.fill(file, path)?));
                }
                Err(error) => bail!(
                    "cannot hard-link {}: {error}\n  use --mode symlink or dedup",
                    run.plan.sources[source].path.display()
                ),
                Ok(()) => run.checked.seen(source).context("the source was not checked")?.stamp,
            },
            _ => self.fill(file, path)?,
        };
        Ok(run.record(file, method, stamp))
    }

    fn share(&self, file: &File, path: &Path) -> Result<Stamp> {
        let original = self.originals.get(&self.run.checked.digest(file));
        let Some(original) = original.filter(|_| !self.lacks_links.load(Ordering::Relaxed)) else {
            return self.fill(file, path);
        };
        let mut original = original.lock().unwrap_or_else(PoisonError::into_inner);
        for is_fresh in [false, true] {
            if is_fresh {
                self.retire(original.take())?;
                let name = self.temporary_name(self.run.claim.units.start);
                let path = self.run.plan.root.join(manifest::FOLDER).join(name);
                let stamp = self.fill(file, &path).inspect_err(|_| drop(self.run.disk.remove(&path)))?;
                *original = Some(Original { path, stamp, is_temporary: true });
            }
            let Some(Original { path: existing, stamp, .. }) = &*original else { continue };
            match self.run.disk.link(existing, path) {
                Ok(()) => return Ok(*stamp),
                Err(error) if error.kind() == io::ErrorKind::TooManyLinks => {}
                Err(error) if means_no_links(&error) => break,
                Err(error) => return Err(error.into()),
            }
        }
        self.lacks_links.store(true, Ordering::Relaxed);
        self.fill(file, path)
    }

    fn retire(&self, original: Option<Original>) -> io::Result<()> {
        original
            .filter(|original| original.is_temporary)
            .map_or(Ok(()), |original| self.run.disk.remove(&original.path))
    }

    /// Removes the originals from `.frm/`. Their links stay.
    pub fn finish(&self) -> io::Result<()> {
        self.originals
            .values()
            .try_for_each(|slot| self.retire(slot.lock().unwrap_or_else(PoisonError::into_inner).take()))
    }

    fn fill(&self, file: &File, path: &Path) -> Result<Stamp> {
        let run = self.run;
        // As `cp` does, but always writable, since solvers overwrite their files. The umask applies.
        let seen = file.copied_source().and_then(|source| run.checked.seen(source));
        let out = run.disk.create(path, seen.map_or(0o666, |seen| seen.permissions | 0o600))?;
        let mut sink = Sink { filler: self, file: &out, bytes: 0 };
        match &file.content {
            Content::Copy(source) => self.copy(*source, run.bytes(file), &mut sink),
            Content::Text(text) => sink.write_all(text.bytes()).map_err(Into::into),
            Content::Made(made) => self.compute(made, &mut sink),
        }
        // An interruption loses its type on the way through `Write`.
        .or_else(|error| run.pulse().and(Err(error)))?;
        let stamp = Stamp { bytes: sink.bytes, modified: self.modified };
        run.disk.stamp(&out, self.modified)?;
        if run.options.sync {
            run.disk.sync(&out)?;
        }
        run.disk.close(out)?;
        Ok(stamp)
    }

    fn copy(&self, source: SourceId, bytes: u64, sink: &mut Sink<'_>) -> Result<()> {
        let path = &self.run.plan.sources[source].path;
        let from = fs::File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
        while sink.bytes < bytes {
            self.run.pulse()?;
            let copied = self.run.disk.copy_some(&from, sink.file, bytes - sink.bytes)?;
            ensure!(copied > 0, "{} ended after {} of {bytes} bytes", path.display(), sink.bytes);
            sink.count(copied);
        }
        let now = from.metadata();
        let may_grow = matches!(self.run.plan.sources[source].origin, Origin::Output);
        if may_grow && now.as_ref().is_ok_and(|now| now.len() > bytes) {
            return Ok(());
        }
        self.run.ensure_unchanged(source, now)
    }

    fn compute(&self, made: &Made, sink: &mut Sink<'_>) -> Result<()> {
        made.recipe.write(sink)?;
        ensure!(made.is_estimate || sink.bytes == made.bytes, "made {} bytes in place of {}", sink.bytes, made.bytes);
        let sources = &self.run.plan.sources;
        made.inputs.iter().try_for_each(|&source| self.run.ensure_unchanged(source, sources[source].path.metadata()))
    }
}

struct Sink<'a> {
    filler: &'a Filler<'a>,
    file: &'a fs::File,
    bytes: u64,
}

impl Sink<'_> {
    fn count(&mut self, bytes: u64) {
        self.bytes += bytes;
        self.filler.bytes_written.fetch_add(bytes, Ordering::Relaxed);
        self.filler.progress.advance(bytes);
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        self.filler.run.disk.write(self.file, bytes)?;
        self.count(bytes.len() as u64);
        Ok(bytes.len())
    }

    /// Nothing is buffered. A recipe that computes for long without writing calls this to hear of an interruption.
    fn flush(&mut self) -> io::Result<()> {
        self.filler.run.pulse().map_err(io::Error::other)
    }
}
