//! A run is a folder: wherever DFIs are taken, a folder stands for those in it.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use crate::sys::paths;

/// The files that an argument stands for: a DFI, a folder, or a pattern of either.
pub struct Expansion {
    pub files: Vec<PathBuf>,
    /// Those that were among its matches.
    pub folders: Vec<PathBuf>,
}

pub fn expand(argument: &Path) -> Result<Expansion> {
    let mut files = Vec::new();
    let mut folders = Vec::new();
    for path in paths::expand(argument)? {
        // The name spares a call for each of thousands of indexes.
        if paths::is_dfi(&path) || !path.is_dir() {
            files.push(path);
            continue;
        }
        files.extend(paths::dfis_in(&path)?);
        folders.push(path);
    }
    Ok(Expansion { files, folders })
}

/// The error for a folder without an index, with what it seems to be.
pub fn has_no_index(folder: &Path) -> anyhow::Error {
    let name = folder.display();
    let above = paths::or_current(paths::folder_of(folder));
    let has_dfis_above = paths::dfis_in(above).is_ok_and(|dfis| !dfis.is_empty());
    let advice = if folder.join(paths::rank_folder(0)).is_dir() {
        "this is a stage; `frm gather` makes a run of it".to_owned()
    } else if has_dfis_above {
        format!("the folder above it, {}, has DFIs", above.display())
    } else if let Some(ending) = ending_of_single_files(folder) {
        format!(
            "`frm index` writes those of field files that have lost theirs\n  \
             a .{ending} that holds a whole grid needs none: name the file itself"
        )
    } else {
        "`frm index` writes those of field files that have lost theirs".to_owned()
    };
    anyhow!("the folder {name} has no index DFI\n  {advice}")
}

fn ending_of_single_files(folder: &Path) -> Option<&'static str> {
    let mut entries = folder.read_dir().ok()?.flatten();
    entries.find_map(|entry| super::single::ending_of(&entry.path()))
}
