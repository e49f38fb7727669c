//! The output folder: the paths in it, and the file system that it is on.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::disk::Disk;
use crate::manifest;
use crate::plan::Arrangement;
use crate::sys::{FreeSpace, paths};

/// An output folder, as it was when a run began. It need not exist yet.
pub struct Destination<'a> {
    /// As the user spelt it.
    pub root: &'a Path,
    pub arrangement: Arrangement,
    /// `None` if the file system does not say.
    pub free_space: Option<FreeSpace>,
    real_root: PathBuf,
    /// The root, or the nearest folder above it that is there.
    existing: PathBuf,
}

impl<'a> Destination<'a> {
    pub fn new(root: &'a Path, arrangement: Arrangement, disk: &Disk) -> Self {
        let real_root = paths::real(root);
        let existing = real_root.ancestors().find(|folder| folder.exists());
        let existing = existing.unwrap_or(&real_root).to_owned();
        Self {
            root,
            arrangement,
            free_space: disk.free_space(&existing),
            real_root,
            existing,
        }
    }

    pub fn ensure_writable(&self) -> Result<()> {
        let above = self.existing.display();
        ensure!(
            self.existing.is_dir(),
            "cannot make the folder {}: {above} is a file",
            self.root.display()
        );
        let may_write = rustix::fs::access(&self.existing, rustix::fs::Access::WRITE_OK);
        may_write.with_context(|| format!("cannot write in {above}"))
    }

    pub fn has_rank_folders(&self) -> bool {
        self.arrangement == Arrangement::RankFolders
    }

    /// `.frm/`.
    pub fn own_folder(&self) -> PathBuf {
        self.root.join(manifest::FOLDER)
    }

    pub fn folder_of(&self, unit: usize) -> PathBuf {
        match self.arrangement {
            Arrangement::RankFolders => paths::join(self.root, paths::rank_folder(unit)),
            Arrangement::OneFolder => self.root.to_owned(),
        }
    }

    pub fn path(&self, unit: usize, name: &str) -> PathBuf {
        // The system cannot go up from a root that does not exist yet.
        if name.starts_with("../") {
            self.real_path(unit, name)
        } else {
            paths::join(self.root, self.arrangement.place(unit, name))
        }
    }

    /// The same from the real root, and without `..`.
    pub fn real_path(&self, unit: usize, name: &str) -> PathBuf {
        let place = self.arrangement.place(unit, name);
        let mut folder = self.real_root.as_path();
        let mut rest = place.as_str();
        while let Some(inner) = rest.strip_prefix("../") {
            folder = paths::folder_of(folder);
            rest = inner;
        }
        paths::join(folder, rest)
    }

    /// The root and the folders above it, up to the first that was there already.
    pub fn way_to_root(&self) -> impl Iterator<Item = &Path> {
        self.real_root
            .ancestors()
            .take_while(|folder| folder.starts_with(&self.existing))
    }

    /// Those of them that were not there, the innermost first.
    pub fn new_folders(&self) -> impl Iterator<Item = &Path> {
        self.way_to_root().filter(|folder| *folder != self.existing)
    }
}

/// What is at `path`, without following a link.
pub fn entry_at(path: &Path) -> Result<Option<Metadata>> {
    use io::ErrorKind::{NotADirectory, NotFound};
    match fs::symlink_metadata(path) {
        Ok(entry) => Ok(Some(entry)),
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(None),
        Err(error) => Err(error).with_context(|| format!("cannot look at {}", path.display())),
    }
}
