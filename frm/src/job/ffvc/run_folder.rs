//! Where an old run of FFVC has its indexes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::indexes::IndexKey;
use super::input::Input;
use super::origin::OldIndex;
use crate::feedback::{Messages, Problems};
use crate::source::{Opener, single};
use crate::sys::paths;

/// What the command line says of the old runs.
#[derive(Default)]
pub struct NamedRuns {
    /// Those that are named, or that a named file is in. Several are one time series.
    pub folders: Vec<PathBuf>,
    /// They stand in for the indexes of their folder.
    single_files: Vec<PathBuf>,
}

impl NamedRuns {
    pub fn new(arguments: &[PathBuf]) -> Result<Self> {
        let mut runs = Self::default();
        for argument in arguments {
            paths::expand(argument)?
                .into_iter()
                .try_for_each(|path| runs.add(path))?;
        }
        Ok(runs)
    }

    fn add(&mut self, path: PathBuf) -> Result<()> {
        ensure!(
            path.exists(),
            "{} is missing\n  a first run takes no folder",
            path.display()
        );
        let mut folder = path.clone();
        if !path.is_dir() {
            folder = paths::folder_of(&path).to_owned();
            self.single_files
                .extend(single::is_single_file(&path).then_some(path));
        }
        let is_same = |known: &PathBuf| paths::real(known) == paths::real(&folder);
        if !self.folders.iter().any(is_same) {
            self.folders.push(folder);
        }
        Ok(())
    }

    /// The one that has FFVC's own name for the field. `None` if `folder` has no single files.
    fn single_file(&self, folder: &Path, key: IndexKey) -> Result<Option<PathBuf>> {
        let is_here = |path: &&PathBuf| paths::real(paths::folder_of(path)) == paths::real(folder);
        let files: Vec<_> = self.single_files.iter().filter(is_here).collect();
        let is_of_field = |path: &&PathBuf| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            stem.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '_')
                == key.prefix
        };
        match Vec::from_iter(files.iter().copied().filter(is_of_field))[..] {
            [file] => Ok(Some(file.clone())),
            _ if files.is_empty() => Ok(None),
            _ => bail!(
                "just one of the single files must be called {0}.sph or {0}_STEP.sph, in any of \
                 their formats",
                key.prefix
            ),
        }
    }
}

/// The place of one run.
pub struct RunFolder<'a> {
    pub input: &'a Input,
    /// `None` if the indexes are where the input says.
    pub folder: Option<&'a Path>,
    pub named: &'a NamedRuns,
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
        if let Some(file) = self.named.single_file(folder, key)? {
            return Ok(file);
        }
        let last_part = name.rsplit('/').next().unwrap_or(name);
        let candidates = [last_part, &written_name].map(|name| folder.join(name));
        if let Some(path) = candidates.iter().find(|path| path.is_file()) {
            return Ok(path.clone());
        }
        let is_stage = folder.join(paths::rank_folder(0)).is_dir();
        let hint = if is_stage {
            "\n  this is a stage; `frm gather` makes a run of it"
        } else {
            "\n  if its field files are still there, `frm index` writes it again"
        };
        bail!("{} is missing{hint}", candidates[0].display())
    }
}
