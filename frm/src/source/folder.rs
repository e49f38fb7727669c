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
        if is_named_as_dfi(&path) || !path.is_dir() {
            files.push(path);
            continue;
        }
        let names = paths::names_in(&path)?;
        let visible = names.iter().filter(|name| !name.starts_with('.'));
        let inside = visible.map(|name| paths::join(&path, name));
        files.extend(inside.filter(|path| is_named_as_dfi(path)));
        folders.push(path);
    }
    Ok(Expansion { files, folders })
}

fn is_named_as_dfi(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("dfi"))
}

/// The error for a folder without an index, with what it seems to be.
pub fn has_no_index(folder: &Path) -> anyhow::Error {
    let name = folder.display();
    let above = paths::folder_of(folder);
    let has_dfis_above = paths::names_in(above)
        .is_ok_and(|names| names.iter().any(|name| is_named_as_dfi(Path::new(name))));
    let advice = if folder.join(paths::rank_folder(0)).is_dir() {
        "this is a stage; `frm gather` makes a run of it".to_owned()
    } else if has_dfis_above {
        format!("the folder above it, {}, has DFIs", above.display())
    } else {
        "`frm index` writes those of SPH files that have lost theirs".to_owned()
    };
    anyhow!("the folder {name} has no index DFI\n  {advice}")
}
