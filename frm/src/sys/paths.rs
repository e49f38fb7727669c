//! Reasoning about paths and patterns.

use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, bail};

pub fn rank_folder(rank: usize) -> String {
    format!("{rank:06}")
}

/// The empty file by which a plan makes a folder.
pub const PLACEHOLDER: &str = ".keep";

/// The rank whose folder has this name.
pub fn rank_of_folder(name: &str) -> Option<usize> {
    name.parse().ok().filter(|&rank| rank_folder(rank) == name)
}

/// The path without `.`, and without each `..` that follows a name. The disk is not asked.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain
}

/// As `Path::join`, in one allocation. This is done several times for every file.
pub fn join(folder: &Path, name: impl AsRef<Path>) -> PathBuf {
    let name = name.as_ref();
    let mut path = PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.as_os_str().len());
    path.push(folder);
    path.push(name);
    path
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// In any letter case.
pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let own = path.extension().unwrap_or_default();
    endings
        .iter()
        .any(|ending| own.eq_ignore_ascii_case(ending))
}

/// The last part of a path, as the name of a staged file.
pub fn file_name(path: &Path) -> Result<String> {
    let name = path.file_name().and_then(|name| name.to_str());
    Ok(name
        .with_context(|| format!("{} needs a file name in UTF-8", path.display()))?
        .to_owned())
}

/// Stands for a path or name where there are too many to keep. Manifests store it, so the formula
/// must stay.
pub fn digest(path: impl AsRef<Path>) -> u64 {
    xxhash_rust::xxh3::xxh3_64(path.as_ref().as_os_str().as_encoded_bytes())
}

/// Device and inode: the same for every name of one file.
pub fn inode(entry: &fs::Metadata) -> (u64, u64) {
    (entry.dev(), entry.ino())
}

/// Whether `name` is a plain relative path that stays inside its folder.
pub fn stays_inside(name: &str) -> bool {
    !name.contains('\0') && name.split('/').all(|part| !matches!(part, "" | "." | ".."))
}

/// The folders that lead to `name`, outermost first.
pub fn folders_above(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.match_indices('/').map(|(at, _)| &name[..at])
}

/// The absolute path without links, also where its last parts do not exist yet.
pub fn real(path: &Path) -> PathBuf {
    let absolute =
        std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    if let Ok(real) = absolute.canonicalize() {
        return real;
    }
    let mut real = PathBuf::new();
    for part in absolute.components() {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    real
}

/// Like [`real`], but a link in the last part is kept.
pub fn in_real_folder(path: &Path) -> PathBuf {
    real(folder_of(path)).join(path.file_name().unwrap_or_default())
}

/// The way from the folder `from` to `to`.
pub fn relative(from: &Path, to: &Path) -> PathBuf {
    let from = real(from);
    let to = real(to);
    let common = from
        .components()
        .zip(to.components())
        .take_while(|(a, b)| a == b)
        .count();
    from.components()
        .skip(common)
        .map(|_| Component::ParentDir)
        .chain(to.components().skip(common))
        .collect()
}

/// The names in a folder, sorted. A folder that does not exist has none.
pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let mut names = list(folder, |entry| entry.file_name().into_string().ok())?;
    names.sort_unstable();
    Ok(names)
}

/// Whether a name ends in `.dfi`, in any letter case.
pub fn is_dfi(name: impl AsRef<Path>) -> bool {
    let ending = name.as_ref().extension();
    ending.is_some_and(|ending| ending.eq_ignore_ascii_case("dfi"))
}

/// The DFIs in a folder, sorted and without hidden ones. It may hold millions of other names, which
/// are not kept.
pub fn dfis_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let is_wanted = |name: &String| !name.starts_with('.') && is_dfi(name);
    let mut dfis = list(or_current(folder), |entry| {
        let name = entry.file_name().into_string().ok().filter(is_wanted)?;
        Some(folder.join(name))
    })?;
    dfis.sort_unstable();
    Ok(dfis)
}

/// The empty path stands for the current folder, but cannot be listed or shown.
pub fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    }
}

/// The names in a folder in any order, each with its kind.
pub fn entries_in(folder: &Path) -> Result<Vec<(String, fs::FileType)>> {
    list(folder, |entry| {
        Some((
            entry.file_name().into_string().ok()?,
            entry.file_type().ok()?,
        ))
    })
}

fn list<T>(folder: &Path, take: impl Fn(fs::DirEntry) -> Option<T>) -> Result<Vec<T>> {
    use io::ErrorKind::{NotADirectory, NotFound};
    let take = |entry: io::Result<fs::DirEntry>| entry.map(&take).transpose();
    match fs::read_dir(folder).and_then(|entries| entries.filter_map(take).collect()) {
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(Vec::new()),
        listed => listed.with_context(|| format!("cannot list {}", folder.display())),
    }
}

/// The files that an argument stands for. A file of exactly that name wins over a pattern.
pub fn expand(argument: &Path) -> Result<Vec<PathBuf>> {
    expand_in(Path::new(""), argument)
}

/// The same, for an argument that is taken from `folder`.
pub fn expand_in(folder: &Path, argument: &Path) -> Result<Vec<PathBuf>> {
    let literal = folder.join(argument);
    let pattern = argument.to_string_lossy();
    if !pattern.contains(['*', '?', '[']) || literal.symlink_metadata().is_ok() {
        return Ok(vec![literal]);
    }
    let invalid = || format!("{pattern} is not a valid pattern");
    let mut found = if let Some(folder) = folder.to_str().filter(|_| argument.to_str().is_some()) {
        let whole = Path::new(&glob::Pattern::escape(folder)).join(argument);
        glob::glob(&whole.to_string_lossy())
            .with_context(invalid)?
            .collect::<Result<Vec<_>, _>>()?
    } else {
        // The crate walks only paths in UTF-8, so below any other folder the pattern is for the
        // last part alone.
        let last = glob::Pattern::new(&literal.file_name().unwrap_or_default().to_string_lossy())
            .with_context(invalid)?;
        let names = names_in(folder_of(&literal))?
            .into_iter()
            .filter(|name| last.matches(name));
        names.map(|name| literal.with_file_name(name)).collect()
    };
    // The crate's own option for hidden files panics on a name that is not UTF-8.
    let is_hidden = |path: &Path| {
        path.file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    };
    found.retain(|path| is_hidden(argument) || !is_hidden(path));
    if found.is_empty() {
        bail!("no file matches {pattern}");
    }
    Ok(found)
}
