//! A plan, with what the checks found out about its sources.

use std::collections::HashSet;
use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Result, bail};

use super::real_paths::RealPaths;
use crate::feedback::Problems;
use crate::plan::{Content, File, Plan, SourceId, SourceSet};
use crate::source::{Access, Seen, inspect};
use crate::sys::{Stamp, Threads, paths};

const SOURCES_AT_ONCE: usize = 4096;
const SOURCES_IN_A_PAGE: usize = 64;
/// A source that is copied must be remembered, since the copy is whole only if the source has not
/// changed. The reader checks a recipe's inputs again, so past this many they cost one more `stat`
/// each, and no memory.
///
/// The writer's tests have both kinds.
const MOST_INPUTS_REMEMBERED: usize = if cfg!(test) { 2 } else { 500_000 };

/// What was seen of some consecutive sources.
type Page = [Option<Seen>; SOURCES_IN_A_PAGE];

/// Knows the sources of the units that were checked, and no others.
pub struct Checked<'a> {
    pub plan: &'a Plan,
    sound: SourceSet,
    /// Those of them that are symbolic links.
    links: SourceSet,
    /// A page is there only if it has a source that is remembered.
    pages: Vec<Option<Box<Page>>>,
    real_paths: RealPaths<'a>,
    /// The digests of the real paths of the plan's inputs, and of what the links lead to.
    other_paths: OnceLock<HashSet<u64>>,
}

impl<'a> Checked<'a> {
    /// For a dry run that looks at no source.
    pub fn nothing(plan: &'a Plan) -> Self {
        Self {
            plan,
            sound: SourceSet::new(&plan.sources),
            links: SourceSet::new(&plan.sources),
            pages: Vec::new(),
            real_paths: RealPaths::new(&plan.sources),
            other_paths: OnceLock::new(),
        }
    }

    /// Looks at each of `wanted` once. `copied` are those of them that some file is a copy of.
    pub(super) fn new(
        plan: &'a Plan,
        wanted: &SourceSet,
        copied: &SourceSet,
        access: Access<'_>,
        problems: &mut Problems,
    ) -> Self {
        let mut checked = Self::nothing(plan);
        let mut remembered = 0;
        let mut waiting = wanted.iter().peekable();
        while waiting.peek().is_some() && !problems.is_full() {
            let sources: Vec<_> = waiting.by_ref().take(SOURCES_AT_ONCE).collect();
            let results = access
                .threads
                .map(sources.len(), |n| inspect(&plan.sources.get(sources[n])));
            for (source, result) in sources.into_iter().zip(results) {
                let Some(seen) = problems.note(result) else {
                    continue;
                };
                checked.sound.insert(source);
                if seen.is_link {
                    checked.links.insert(source);
                }
                if copied.contains(source) || remembered < MOST_INPUTS_REMEMBERED {
                    checked.remember(source, seen);
                    remembered += 1;
                }
            }
        }
        checked
    }

    fn remember(&mut self, source: SourceId, seen: Seen) {
        let number = source / SOURCES_IN_A_PAGE;
        if number >= self.pages.len() {
            self.pages.resize_with(number + 1, || None);
        }
        let page = self.pages[number].get_or_insert_with(|| Box::new([None; SOURCES_IN_A_PAGE]));
        page[source % SOURCES_IN_A_PAGE] = Some(seen);
    }

    /// Known for every sound source that is copied.
    pub fn seen(&self, source: SourceId) -> Option<Seen> {
        self.pages.get(source / SOURCES_IN_A_PAGE)?.as_ref()?[source % SOURCES_IN_A_PAGE]
    }

    /// That of the source that `file` is a copy of.
    pub fn seen_original(&self, file: &File) -> Option<Seen> {
        self.seen(file.copied_source()?)
    }

    pub fn is_sound(&self, source: SourceId) -> bool {
        self.sound.contains(source)
    }

    /// A source's absolute path, without links in its folders.
    pub fn real_path(&self, source: SourceId) -> PathBuf {
        self.real_paths.of(source)
    }

    /// Whether the file at this real path is one that the plan reads or was made from.
    pub fn is_source(&self, real_path: &Path) -> bool {
        let other_paths = self.other_paths.get_or_init(|| {
            let targets = self
                .links
                .iter()
                .map(|source| paths::real(&self.plan.sources.path(source)));
            let inputs = self
                .plan
                .inputs
                .iter()
                .flat_map(|path| [paths::real(path), paths::in_real_folder(path)]);
            targets.chain(inputs).map(paths::digest).collect()
        });
        other_paths.contains(&paths::digest(real_path)) || self.real_paths.contains(real_path)
    }

    pub fn source_bytes(&self, source: SourceId) -> Option<u64> {
        let seen = self.seen(source).map(|seen| seen.stamp.bytes);
        seen.or_else(|| self.plan.sources.expected_bytes(source))
    }

    /// `None` if neither the disk nor a DFI has told.
    pub fn bytes(&self, file: &File) -> Option<u64> {
        match &file.content {
            Content::Copy(source) => self.source_bytes(*source),
            Content::Text(text) => Some(text.length()),
            Content::Computed(recipe) => Some(recipe.size().bytes),
        }
    }

    /// The same for the same file in every run and shard, whatever has happened to its sources.
    pub fn identity(&self, file: &File) -> u64 {
        match &file.content {
            Content::Copy(source) => paths::digest(self.real_path(*source)),
            Content::Text(text) => text.digest(),
            Content::Computed(recipe) => recipe.digest(),
        }
    }

    /// Changes whenever the file's content might. `None` unless all its sources were checked, and
    /// are sound.
    pub fn digest(&self, file: &File) -> Option<u64> {
        if !file.all_sources().all(|source| self.is_sound(source)) {
            return None;
        }
        let mix = |digest, source| Some(self.stamp(source)?.mixed_into(digest));
        file.all_sources().try_fold(self.identity(file), mix)
    }

    /// As it was when it was checked, or else as it is now.
    fn stamp(&self, source: SourceId) -> Option<Stamp> {
        match self.seen(source) {
            Some(seen) => Some(seen.stamp),
            None => self.stamp_now(source),
        }
    }

    /// What [`digest`](Self::digest) would give if all the file's sources were checked now.
    pub fn digest_now(&self, file: &File, threads: Threads) -> Option<u64> {
        let mut digest = self.identity(file);
        let mut waiting = file.all_sources().peekable();
        while waiting.peek().is_some() {
            let sources: Vec<_> = waiting.by_ref().take(SOURCES_AT_ONCE).collect();
            for stamp in threads.map(sources.len(), |n| self.stamp_now(sources[n])) {
                digest = stamp?.mixed_into(digest);
            }
        }
        Some(digest)
    }

    fn stamp_now(&self, source: SourceId) -> Option<Stamp> {
        Some(Stamp::from(
            &self.plan.sources.path(source).metadata().ok()?,
        ))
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

    /// Fails unless a source that is copied is `now` as it was when it was checked.
    pub fn ensure_unchanged(&self, source: SourceId, now: io::Result<Metadata>) -> Result<()> {
        let before = self.seen(source).map(|seen| seen.stamp);
        if now.ok().map(|now| Stamp::from(&now)) != before {
            bail!(changed(self.plan.sources.path(source).display()));
        }
        Ok(())
    }

    /// Fails unless the sources of a computed file still give the `digest` that they gave before it
    /// was computed.
    pub fn ensure_inputs_unchanged(
        &self,
        file: &File,
        digest: u64,
        threads: Threads,
    ) -> Result<()> {
        if self.digest_now(file, threads) == Some(digest) {
            return Ok(());
        }
        for source in file
            .all_sources()
            .filter(|&source| self.seen(source).is_some())
        {
            self.ensure_unchanged(source, self.plan.sources.path(source).metadata())?;
        }
        bail!(changed(format!(
            "a field file of {}",
            self.plan.source_path(file).display()
        )))
    }
}

fn changed(source: impl std::fmt::Display) -> String {
    format!("{source} changed while it was read; is a job still writing it?")
}
