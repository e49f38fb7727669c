//! Where a plan's sources really are, found out for each folder and not for each file.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use crate::plan::{SourceId, Sources};
use crate::sys::{lock, paths};

/// Gives sources' absolute paths, without links in their folders. The disk is asked when a folder
/// is first needed.
pub struct RealPaths<'a> {
    sources: &'a Sources,
    runs: OnceLock<Vec<Run>>,
    /// By the folder as it is spelt, since many runs may share one.
    real_folders: Mutex<HashMap<OsString, PathBuf>>,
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
            let folder = paths::folder_of(&self.sources.path(run.sources.start)).to_owned();
            let mut known = lock(&self.real_folders);
            known
                .entry(folder.into_os_string())
                .or_insert_with_key(|folder| paths::real(Path::new(folder)))
                .clone()
        })
    }

    pub fn of(&self, source: SourceId) -> PathBuf {
        let runs = self.runs();
        let run = &runs[runs.partition_point(|run| run.sources.end <= source)];
        self.sources.path_in(self.real_folder(run), source)
    }

    /// Whether any source of the plan, whichever shard reads it, has this real path.
    pub fn contains(&self, real_path: &Path) -> bool {
        let by_folder = self.contents.get_or_init(|| {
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
