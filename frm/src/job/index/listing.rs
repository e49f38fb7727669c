//! Listing the folders of a run, without keeping the names.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::formats::Ending;
use super::name::Name;
use super::series::Sorter;
use crate::sys::{Threads, paths};

/// Levels of folders below a run's own: as in `out/SPH/0000000100`, and one to spare.
pub const RUN_DEPTH: usize = 4;

/// The files that have the ending but not the name of a field file: their number, and one of them.
type Misnamed = BTreeMap<Ending, (usize, PathBuf)>;

/// What some folders hold.
#[derive(Default)]
pub struct Listing {
    pub files: Sorter,
    pub misnamed: Misnamed,
    /// Folders with DFIs of their own, which were not entered.
    pub other_runs: Vec<PathBuf>,
    /// Nor were rank folders. These hold some.
    pub stages: Vec<PathBuf>,
    /// The real paths of the folders that have been listed.
    listed: HashSet<PathBuf>,
}

/// What lies directly in one folder.
#[derive(Default)]
struct Folder {
    files: Sorter,
    misnamed: Misnamed,
    inner: Vec<PathBuf>,
    has_dfis: bool,
    is_stage: bool,
}

impl Listing {
    /// Lists `root`, and `depth` levels of folders below it.
    pub fn add(&mut self, root: &Path, depth: usize, threads: Threads) -> Result<()> {
        let mut level = vec![root.to_owned()];
        for below in 0..=depth {
            let real = threads.map(level.len(), |n| paths::real(&level[n]));
            let mut unlisted: Vec<_> = level.drain(..).zip(real).collect();
            // Where a link and its folder are both there, the first stands for both.
            unlisted.retain(|(_, real)| self.listed.insert(real.clone()));
            let folders = threads.map(unlisted.len(), |n| Folder::list(&unlisted[n].0));
            for ((path, real), folder) in unlisted.into_iter().zip(folders) {
                let folder = match folder {
                    Ok(folder) => folder,
                    // Such as `lost+found`. Had it the files of a step, that step is not whole.
                    Err(_) if below > 0 => continue,
                    Err(error) => return Err(error),
                };
                if below > 0 && folder.has_dfis {
                    self.listed.remove(&real);
                    self.other_runs.push(path);
                    continue;
                }
                if folder.is_stage {
                    self.stages.push(path);
                }
                for (ending, (more, example)) in folder.misnamed {
                    self.misnamed.entry(ending).or_insert((0, example)).0 += more;
                }
                self.files.merge(folder.files);
                level.extend(folder.inner);
            }
        }
        Ok(())
    }
}

impl Folder {
    fn list(path: &Path) -> Result<Self> {
        let failure = || format!("cannot list {}", path.display());
        let mut folder = Self::default();
        for entry in paths::or_current(path).read_dir().with_context(failure)? {
            let entry = entry.with_context(failure)?;
            let kind = entry.file_type().with_context(failure)?;
            let name = entry.file_name();
            let Some(name) = name.to_str().filter(|name| !name.starts_with('.')) else {
                continue;
            };
            if let Some(ending) = Ending::of(name)
                && (kind.is_file() || kind.is_symlink())
            {
                match Name::parse(name) {
                    Some(name) => folder.files.add(path, name),
                    None => {
                        folder
                            .misnamed
                            .entry(ending)
                            .or_insert((0, path.join(name)))
                            .0 += 1
                    }
                }
            } else if paths::is_dfi(name) {
                folder.has_dfis = true;
            } else if paths::rank_of_folder(name).is_some() {
                folder.is_stage = true;
            } else if kind.is_dir() || kind.is_symlink() && entry.path().is_dir() {
                folder.inner.push(path.join(name));
            }
        }
        folder.inner.sort_unstable();
        Ok(folder)
    }
}
