//! The files in one rank folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::staged::Staged;
use crate::manifest::is_own_name;
use crate::plan::Arrangement;
use crate::sys::{Node, Stamp, Threads, Tree, paths};

/// Where a file goes whose own path is taken by another rank's.
const RANKS_FOLDER: &str = "ranks";

/// A file in a rank folder.
pub struct Entry {
    pub rank: usize,
    /// The path from the rank's folder.
    pub name: String,
    pub stamp: Stamp,
    pub is_staged: bool,
}

impl Entry {
    /// The path from the folder of the rank folders.
    pub fn place(&self) -> String {
        Arrangement::RankFolders.place(self.rank, &self.name)
    }

    /// Its place in the output folder if it cannot keep its own path.
    pub fn name_aside(&self) -> String {
        format!("{RANKS_FOLDER}/{}", self.place())
    }

    pub fn is_dfi(&self) -> bool {
        paths::is_dfi(&self.name)
    }

    pub fn is_hidden(&self) -> bool {
        self.name.split('/').any(|part| part.starts_with('.'))
    }

    /// Whether the file only keeps its folder in being.
    pub fn is_placeholder(&self) -> bool {
        let parts = self.name.rsplit_once('/');
        parts.is_some_and(|(_, last)| last == paths::PLACEHOLDER)
    }
}

/// What one rank folder holds.
#[derive(Default)]
pub struct Listing {
    pub entries: Vec<Entry>,
    /// Pipes, links to folders and the like, and names that are not UTF-8.
    pub oddities: Vec<PathBuf>,
}

pub fn list_folder(
    root: &Path,
    rank: usize,
    staged: &Staged<'_>,
    threads: Threads,
) -> Result<Listing> {
    let folder = root.join(paths::rank_folder(rank));
    let tree =
        Tree::below(&folder, threads).only(|path| !path.file_name().is_some_and(is_own_name));
    let mut files = Vec::new();
    for Node { path, kind } in tree.list() {
        let kind = kind.with_context(|| format!("cannot list {}", folder.display()))?;
        if !kind.is_dir() {
            files.push(path);
        }
    }
    let found = threads.map(files.len(), |n| look_at(&files[n], &folder, rank, staged));
    let mut listing = Listing::default();
    for (path, found) in files.into_iter().zip(found) {
        match found? {
            Found::File(entry) => listing.entries.push(entry),
            Found::Oddity => listing.oddities.push(path),
            Found::Nothing => {}
        }
    }
    Ok(listing)
}

/// What a name in a rank folder stands for.
enum Found {
    File(Entry),
    Oddity,
    Nothing,
}

fn look_at(path: &Path, folder: &Path, rank: usize, staged: &Staged<'_>) -> Result<Found> {
    let name = path.strip_prefix(folder)?.to_str();
    let own = match path.symlink_metadata() {
        // A running job may have removed it since the listing.
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(Found::Nothing),
        own => own.with_context(|| format!("cannot look at {}", path.display()))?,
    };
    let is_staged = name.is_some_and(|name| staged.is_unchanged(rank, name, &own));
    let followed = if own.is_symlink() {
        path.metadata().ok()
    } else {
        Some(own)
    };
    let metadata = followed.filter(|metadata| metadata.is_file());
    Ok(match name.zip(metadata) {
        Some((name, metadata)) => Found::File(Entry {
            rank,
            name: name.to_owned(),
            stamp: Stamp::from(&metadata),
            is_staged,
        }),
        // A staged link whose source has gone.
        None if is_staged => Found::Nothing,
        None => Found::Oddity,
    })
}
