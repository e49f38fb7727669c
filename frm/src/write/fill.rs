//! Making one file, under a name that is not yet its final one.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, bail, ensure};

use super::content::Comparer;
use super::copy::Copier;
use super::dating::Dater;
use super::disk::Disk;
use super::meter::Meter;
use super::placement::{Placed, Placement};
use super::sharing::Linker;
use crate::check::Checked;
use crate::plan::{Content, File, Method, Mode, Recipe, SourceId, Text};
use crate::sys::compare::{self, MayGoOn};
use crate::sys::{Settling, Sink, Stamp, Threads};

/// A shorter text is written sooner than a turn is had.
const LARGE_TEXT_BYTES: u64 = 64 << 10;

/// Makes files by whatever method they are planned with.
pub struct Filler<'a> {
    pub checked: &'a Checked<'a>,
    pub disk: &'a Disk,
    pub linker: Linker<'a>,
    pub threads: Threads,
    pub meter: Meter<'a>,
    pub may_go_on: MayGoOn<'a>,
    pub dater: Dater<'a>,
}

impl Filler<'_> {
    /// Makes a file at `path`, which must not exist.
    pub fn make(&self, planned: &Placement, path: &Path) -> Result<Placed> {
        let digest = self
            .checked
            .digest(&planned.file)
            .context("a source has gone since it was checked")?;
        let fill = |path: &Path| self.fill(planned, digest, path);
        let mut method = planned.method;
        let stamp = match (method, planned.file.copied_source()) {
            (Method::Shared, _) => self.linker.link(digest, path, fill)?,
            (Method::Symlink, Some(source)) => {
                self.disk.symlink(&self.checked.real_path(source), path)?;
                self.dater.date_symlink(path, planned.bytes)?
            }
            (Method::Hardlink, Some(source)) => match self.hard_link(source, path)? {
                Some(stamp) => stamp,
                None => {
                    method = Method::Copy;
                    fill(path)?
                }
            },
            _ => fill(path)?,
        };
        self.meter.add_files(1);
        Ok(Placed {
            method,
            stamp,
            digest,
            was_result: false,
        })
    }

    /// `None` if a move has to copy after all.
    fn hard_link(&self, source: SourceId, path: &Path) -> Result<Option<Stamp>> {
        let plan = self.checked.plan;
        let existing = plan.sources.path(source);
        match self.disk.link(&existing, path) {
            Ok(()) => Ok(Some(
                self.checked
                    .seen(source)
                    .context("the source was not checked")?
                    .stamp,
            )),
            Err(_) if matches!(plan.mode, Mode::Move { .. }) => Ok(None),
            Err(error) => bail!(
                "cannot hard-link {}: {error}\n  use --mode symlink or dedup",
                existing.display()
            ),
        }
    }

    fn fill(&self, planned: &Placement, digest: u64, path: &Path) -> Result<Stamp> {
        let file = &planned.file;
        // As `cp` does, but always writable, since solvers overwrite their files. The umask
        // applies.
        let seen = self.checked.seen_original(file);
        let permissions = seen.map_or(0o666, |seen| seen.permissions | 0o600);
        let out = self.disk.create(path, permissions.into())?;
        let new_file = NewFile {
            filler: self,
            file: &out,
            bytes: 0.into(),
        };
        let written = match &file.content {
            Content::Copy(source) => self.copy(*source, planned, &new_file),
            Content::Text(text) => self.write_text(text, &new_file).map(|()| Settling::ALWAYS),
            Content::Computed(recipe) => self
                .compute(&**recipe, &new_file)
                .and_then(|()| self.checked.ensure_inputs_unchanged(file, digest)),
        };
        // An interruption loses its type on the way through `Write`.
        let settling = written.or_else(|error| (self.may_go_on)().and(Err(error)))?;
        let bytes = match file.content {
            Content::Copy(_) => planned.bytes,
            _ => new_file.bytes(),
        };
        let stamp = self.dater.close(out, path, bytes)?;
        if settling.may_have_changed_since(self.checked.began) {
            self.read_back(file, path)?;
        }
        Ok(stamp)
    }

    /// For sources whose stamps cannot show that they were left alone while they were read.
    fn read_back(&self, file: &File, path: &Path) -> Result<()> {
        let Self {
            checked,
            threads,
            may_go_on,
            ..
        } = *self;
        let sources = &checked.plan.sources;
        let is_right = match file.copied_source() {
            Some(log) if sources.may_grow(log) => {
                compare::holds_start_of(path, &sources.path(log), threads, may_go_on)
            }
            _ => Comparer::new(checked, threads, may_go_on).holds(path, &file.content),
        };
        ensure!(is_right?, checked.changed_source_of(file));
        Ok(())
    }

    fn write_text(&self, text: &Text, out: &NewFile<'_>) -> Result<()> {
        let _turn = (text.length() >= LARGE_TEXT_BYTES).then(|| self.threads.turn());
        out.put(0, &text.bytes())
    }

    /// Gives the source's settling after the copy.
    fn copy(&self, source: SourceId, planned: &Placement, out: &NewFile<'_>) -> Result<Settling> {
        let sources = &self.checked.plan.sources;
        let path = sources.path(source);
        let from =
            fs::File::open(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let copier = Copier {
            disk: self.disk,
            source: &path,
            from: &from,
            to: out.file,
            length: planned.bytes,
            has_holes: planned.hole_bytes > 0,
        };
        let turn = self.threads.turn();
        copier.copy(|bytes| {
            out.count(bytes);
            (self.may_go_on)()
        })?;
        drop(turn);
        let now = from.metadata();
        let has_grown = now.as_ref().is_ok_and(|now| now.len() > planned.bytes);
        if has_grown && sources.may_grow(source) {
            return Ok(Settling::ALWAYS);
        }
        self.checked.ensure_unchanged(source, now)
    }

    fn compute(&self, recipe: &dyn Recipe, out: &NewFile<'_>) -> Result<()> {
        recipe.write(out, self.threads)?;
        let size = recipe.size();
        ensure!(
            size.is_estimate || out.bytes() == size.bytes,
            "made {} bytes in place of {}",
            out.bytes(),
            size.bytes
        );
        Ok(())
    }
}

/// A new file that counts what is written to it.
struct NewFile<'a> {
    filler: &'a Filler<'a>,
    file: &'a fs::File,
    bytes: AtomicU64,
}

impl NewFile<'_> {
    fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    fn count(&self, bytes: u64) {
        self.bytes.fetch_add(bytes, Ordering::Relaxed);
        self.filler.meter.add_bytes(bytes);
    }
}

impl Sink for NewFile<'_> {
    fn put(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.may_go_on()?;
        self.filler.disk.write_at(self.file, bytes, offset)?;
        self.count(bytes.len() as u64);
        Ok(())
    }

    fn may_go_on(&self) -> Result<()> {
        (self.filler.may_go_on)()
    }
}
