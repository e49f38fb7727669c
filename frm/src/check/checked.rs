//! A plan, with what the checks found out about its sources.

use std::collections::HashSet;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::real_paths::RealPaths;
use crate::feedback::{Amount, Problems};
use crate::plan::{Content, File, Plan, SourceId, SourceSet};
use crate::source::{Access, Seen, inspect};
use crate::sys::{Settling, Stamp, Threads, paths, settling};

pub(super) const SOURCES_AT_ONCE: usize = 4096;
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
    /// A moment before any source was looked at.
    pub began: i64,
    /// The latest of the sources' that is before that moment.
    pub last_settled: Settling,
    /// Whether the stamp of some source may hide a rewrite.
    has_coarse_times: bool,
    pub(super) threads: Threads,
    pub(super) sound: SourceSet,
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
    pub fn nothing(plan: &'a Plan, threads: Threads) -> Self {
        Self {
            plan,
            began: settling::now(),
            last_settled: Settling::ALWAYS,
            has_coarse_times: false,
            threads,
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
        let threads = access.threads;
        let mut checked = Self::nothing(plan, threads);
        let amount = Amount::Files(wanted.iter().count());
        let phase = access.messages.begin("checking sources", amount);
        checked.real_paths.resolve(copied.iter(), threads);
        let mut remembered = 0;
        let mut waiting = wanted.iter().peekable();
        while waiting.peek().is_some() && !problems.is_full() {
            let sources: Vec<_> = waiting.by_ref().take(SOURCES_AT_ONCE).collect();
            let results = threads.map(sources.len(), |n| {
                phase.advance(1);
                inspect(&plan.sources.get(sources[n]))
            });
            for (source, result) in sources.into_iter().zip(results) {
                let Some(seen) = problems.note(result) else {
                    continue;
                };
                checked.sound.insert(source);
                checked.note_settling(seen.settling);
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

    fn note_settling(&mut self, settling: Settling) {
        self.has_coarse_times |= settling != Settling::ALWAYS;
        if settling.is_before(self.began) {
            self.last_settled = self.last_settled.max(settling);
        }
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
        self.other_paths().contains(&paths::digest(real_path))
            || self.real_paths.contains(real_path, self.threads)
    }

    /// Does at once what the first [`is_source`](Self::is_source) would. Within a task, that finds
    /// all other threads waiting for it, and none to help.
    pub fn locate_sources(&self) {
        self.other_paths();
        self.real_paths.contains(Path::new(""), self.threads);
    }

    fn other_paths(&self) -> &HashSet<u64> {
        self.other_paths.get_or_init(|| {
            let links: Vec<_> = self.links.iter().collect();
            let targets = self.threads.map(links.len(), |n| {
                paths::digest(paths::real(&self.plan.sources.path(links[n])))
            });
            let inputs = &self.plan.inputs;
            let inputs = self.threads.map(inputs.len(), |n| {
                self.real_paths
                    .name_and_target(&inputs[n])
                    .map(paths::digest)
            });
            inputs.into_iter().flatten().chain(targets).collect()
        })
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
    pub(super) fn stamp(&self, source: SourceId) -> Option<Stamp> {
        match self.seen(source) {
            Some(seen) => Some(seen.stamp),
            None => Some(Stamp::from(&self.entry_now(source)?)),
        }
    }

    /// That of a file's sources, as far as they were checked.
    pub fn settling(&self, file: &File) -> Settling {
        if !self.has_coarse_times {
            return Settling::ALWAYS;
        }
        let of_source = |source| match self.seen(source) {
            Some(seen) => Some(seen.settling),
            None => Some(Settling::from(&self.entry_now(source)?)),
        };
        let checked = file.all_sources().filter(|&source| self.is_sound(source));
        checked
            .filter_map(of_source)
            .max()
            .unwrap_or(Settling::ALWAYS)
    }

    pub(super) fn entry_now(&self, source: SourceId) -> Option<Metadata> {
        self.plan.sources.path(source).metadata().ok()
    }
}
