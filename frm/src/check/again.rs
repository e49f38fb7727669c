//! A second look at sources: whether they are still as the check saw them.

use std::fs::Metadata;
use std::io;

use anyhow::{Result, anyhow, bail};

use super::checked::{Checked, SOURCES_AT_ONCE};
use crate::plan::{Content, File, SourceId};
use crate::sys::{Settling, Stamp};

impl Checked<'_> {
    /// What [`digest`](Self::digest) would give if all the file's sources were checked now.
    pub fn digest_now(&self, file: &File) -> Option<u64> {
        self.look_again(file).map(|(digest, _)| digest)
    }

    /// That digest, and the sources' settling now.
    fn look_again(&self, file: &File) -> Option<(u64, Settling)> {
        let look = |source| {
            let entry = self.entry_now(source)?;
            Some((Stamp::from(&entry), Settling::from(&entry)))
        };
        let mut digest = self.identity(file);
        let mut latest = Settling::ALWAYS;
        let mut waiting = file.all_sources().peekable();
        while waiting.peek().is_some() {
            let sources: Vec<_> = waiting.by_ref().take(SOURCES_AT_ONCE).collect();
            for looked in self.threads.map(sources.len(), |n| look(sources[n])) {
                let (stamp, settling) = looked?;
                digest = stamp.mixed_into(digest);
                latest = latest.max(settling);
            }
        }
        Some((digest, latest))
    }

    /// Fails if a later check has seen any source otherwise than this one did.
    pub(super) fn ensure_agrees_with(&self, later: &Self) -> Result<()> {
        for source in self.sound.iter() {
            let Some(before) = self.seen(source).filter(|_| later.is_sound(source)) else {
                continue;
            };
            if later.stamp(source) != Some(before.stamp) {
                bail!(changed(self.plan.sources.path(source).display()));
            }
        }
        Ok(())
    }

    /// Fails unless a source that is copied has `now` the stamp that it had when it was checked.
    /// Gives its settling now.
    pub fn ensure_unchanged(
        &self,
        source: SourceId,
        now: io::Result<Metadata>,
    ) -> Result<Settling> {
        let before = self.seen(source).map(|seen| seen.stamp);
        match now {
            Ok(now) if Some(Stamp::from(&now)) == before => Ok(Settling::from(&now)),
            _ => bail!(changed(self.plan.sources.path(source).display())),
        }
    }

    /// Fails unless the sources of a computed file still give the `digest` that they gave before it
    /// was computed. Gives their settling now.
    pub fn ensure_inputs_unchanged(&self, file: &File, digest: u64) -> Result<Settling> {
        if let Some((now, settling)) = self.look_again(file)
            && now == digest
        {
            return Ok(settling);
        }
        for source in file
            .all_sources()
            .filter(|&source| self.seen(source).is_some())
        {
            self.ensure_unchanged(source, self.plan.sources.path(source).metadata())?;
        }
        Err(self.changed_source_of(file))
    }

    /// The error for a file that is not what its sources give now.
    pub fn changed_source_of(&self, file: &File) -> anyhow::Error {
        let source = self.plan.source_path(file);
        anyhow!(match file.content {
            Content::Computed(_) => changed(format!("a field file of {}", source.display())),
            _ => changed(source.display()),
        })
    }
}

fn changed(source: impl std::fmt::Display) -> String {
    format!("{source} changed while it was read; is a job still writing it?")
}
