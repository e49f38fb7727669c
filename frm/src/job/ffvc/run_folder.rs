//! Where an old run of FFVC has its indexes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::indexes::IndexKey;
use super::input::Input;
use super::origin::OldIndex;
use crate::feedback::{Messages, Problems};
use crate::source::Opener;
use crate::sys::paths;

/// The folders that the arguments name, or that the indexes which they name are in.
pub fn folders_of_runs(arguments: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut folders: Vec<PathBuf> = Vec::new();
    for argument in arguments {
        for path in paths::expand(argument)? {
            ensure!(
                path.exists(),
                "{} is missing\n  a first run takes no folder",
                path.display()
            );
            let folder = if path.is_dir() {
                path
            } else {
                paths::folder_of(&path).to_owned()
            };
            let is_same = |known: &PathBuf| paths::real(known) == paths::real(&folder);
            if !folders.iter().any(is_same) {
                folders.push(folder);
            }
        }
    }
    Ok(folders)
}

/// The place of one run.
pub struct RunFolder<'a> {
    pub input: &'a Input,
    /// `None` if the indexes are where the input says.
    pub folder: Option<&'a Path>,
    pub messages: Messages<'a>,
}

impl RunFolder<'_> {
    pub fn open_all(&self, keys: &[IndexKey], opener: &mut Opener<'_>) -> Result<Vec<OldIndex>> {
        let mut problems = Problems::default();
        let mut indexes = Vec::new();
        for &key in keys {
            let opened = self
                .locate(key)
                .and_then(|path| opener.open_index(&path))
                .with_context(|| key.place(self.input));
            if let Some(dataset) = problems.note(opened) {
                indexes.push(OldIndex { key, dataset });
            }
        }
        problems.into_result()?;
        Ok(indexes)
    }

    /// In a folder that a job wrote, an index has FFVC's own name, whatever the input called the
    /// one before it.
    fn locate(&self, key: IndexKey) -> Result<PathBuf> {
        let written_name = key.written_name();
        let name = self.input.name(&key.path())?.unwrap_or(&written_name);
        let Some(folder) = self.folder else {
            let path = self.input.find(name, self.messages);
            ensure!(
                path.exists(),
                "{} is missing\n  name the folder of the run to go on from",
                path.display()
            );
            return Ok(path);
        };
        let last_part = name.rsplit('/').next().unwrap_or(name);
        let candidates = [last_part, &written_name].map(|name| folder.join(name));
        if let Some(path) = candidates.iter().find(|path| path.is_file()) {
            return Ok(path.clone());
        }
        let is_stage = folder.join(paths::rank_folder(0)).is_dir();
        let hint = if is_stage {
            "\n  this is a stage; `frm gather` makes a run of it"
        } else {
            "\n  if its SPH files are still there, `frm index` writes it again"
        };
        bail!("{} is missing{hint}", candidates[0].display())
    }
}
