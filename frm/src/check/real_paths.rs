//! Where a plan's sources really are, found out for each folder and not for each file.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use crate::plan::{SourceId, Sources};
use crate::sys::{Threads, lock, paths};

/// Gives sources' absolute paths, without links in their folders. The disk is asked when a folder
/// is first needed.
pub struct RealPaths<'a> {
    sources: &'a Sources,
    runs: OnceLock<Vec<Run>>,
    /// By the folder as it is spelt, since many runs may share one, and many folders a parent.
    real_folders: Mutex<HashMap<OsString, Arc<OnceLock<PathBuf>>>>,
    /// By the real folder.
    contents: OnceLock<HashMap<PathBuf, Contents>>,
}

/// Consecutive sources in one folder.
struct Run {
    sources: Range<SourceId>,
    real_folder: OnceLock<PathBuf>,
}

/// The sources in one real folder.
#[derive(Default)]
struct Contents {
    runs: Vec<Range<SourceId>>,
    /// The digests of their file names, ascending. Needed only if the folder is written to as well.
    names: OnceLock<Vec<u64>>,
}

impl<'a> RealPaths<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self {
            sources,
            runs: OnceLock::new(),
            real_folders: Mutex::default(),
            contents: OnceLock::new(),
        }
    }

    fn runs(&self) -> &[Run] {
        self.runs.get_or_init(|| {
            let run = |sources| Run {
                sources,
                real_folder: OnceLock::new(),
            };
            self.sources.by_folder().into_iter().map(run).collect()
        })
    }

    fn real_folder<'r>(&self, run: &'r Run) -> &'r Path {
        run.real_folder.get_or_init(|| {
            self.remembered(paths::folder_of(&self.sources.path(run.sources.start)))
        })
    }

    fn remembered(&self, folder: &Path) -> PathBuf {
        let known = lock(&self.real_folders)
            .entry(folder.into())
            .or_default()
            .clone();
        let find = || match folder.file_name() {
            // Elsewhere the real name may differ in letter case.
            Some(_) if cfg!(target_os = "linux") => {
                let [_, target] = self.name_and_target(folder);
                target
            }
            _ => paths::real(folder),
        };
        known.get_or_init(find).clone()
    }

    /// A path in its real folder, and what that leads to. It takes one call, where
    /// [`paths::real`] takes one for each part.
    pub fn name_and_target(&self, path: &Path) -> [PathBuf; 2] {
        let folder = self.remembered(paths::folder_of(path));
        let name = folder.join(path.file_name().unwrap_or_default());
        let is_plain = path.file_name().is_some() && name.read_link().is_err();
        let target = if is_plain {
            name.clone()
        } else {
            paths::real(path)
        };
        [name, target]
    }

    fn run_of(&self, source: SourceId) -> usize {
        self.runs().partition_point(|run| run.sources.end <= source)
    }

    /// Finds the folders of these sources side by side. They are ascending.
    pub fn resolve(&self, sources: impl Iterator<Item = SourceId>, threads: Threads) {
        let runs = self.runs();
        let mut wanted: Vec<&Run> = Vec::new();
        for source in sources {
            if wanted
                .last()
                .is_none_or(|run| !run.sources.contains(&source))
            {
                wanted.push(&runs[self.run_of(source)]);
            }
        }
        threads.map(wanted.len(), |n| self.real_folder(wanted[n]));
    }

    pub fn of(&self, source: SourceId) -> PathBuf {
        let run = &self.runs()[self.run_of(source)];
        self.sources.path_in(self.real_folder(run), source)
    }

    /// Whether any source of the plan, whichever shard reads it, has this real path.
    pub fn contains(&self, real_path: &Path, threads: Threads) -> bool {
        let by_folder = self.contents.get_or_init(|| {
            let runs = self.runs();
            threads.map(runs.len(), |n| self.real_folder(&runs[n]));
            let mut by_folder: HashMap<_, Contents> = HashMap::new();
            for run in self.runs() {
                let contents = by_folder
                    .entry(self.real_folder(run).to_owned())
                    .or_default();
                contents.runs.push(run.sources.clone());
            }
            by_folder
        });
        let Some(contents) = by_folder.get(paths::folder_of(real_path)) else {
            return false;
        };
        let digest_of_name = |path: &Path| paths::digest(path.file_name().unwrap_or_default());
        let names = contents.names.get_or_init(|| {
            let sources = contents.runs.iter().cloned().flatten();
            let mut names: Vec<_> = sources
                .map(|source| digest_of_name(&self.sources.path(source)))
                .collect();
            names.sort_unstable();
            names
        });
        names.binary_search(&digest_of_name(real_path)).is_ok()
    }
}
