//! The DFIs that are still there, whole or not.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use dfi::text::{Document, Entry};
use dfi::{Dataset, Dialect, FileFormat, Index, Process, limits};

use super::series::Series;
use crate::sys::{Threads, paths};

/// All that was read. Earlier ones count for more.
#[derive(Default)]
pub struct Survivors {
    /// With every DFI that is cut, since an empty one does not show its kind.
    pub indexes: Vec<OldIndex>,
    pub processes: Vec<OldProcess>,
    seen: HashSet<PathBuf>,
}

/// A sound index, or the whole part of a cut DFI.
pub struct OldIndex {
    pub path: PathBuf,
    content: Content,
    /// Where its `DirectoryPath` leads, if that is left.
    pub real_directory: Option<PathBuf>,
}

enum Content {
    Sound(Box<Index>),
    Cut(Document),
}

/// A sound proc DFI.
pub struct OldProcess {
    pub path: PathBuf,
    pub process: Process,
}

impl OldIndex {
    fn new(path: &Path, content: Content) -> Self {
        let mut index = Self {
            path: path.to_owned(),
            content,
            real_directory: None,
        };
        index.real_directory = index.directory().map(|folder| paths::real(&folder));
        index
    }

    pub fn sound(&self) -> Option<&Index> {
        match &self.content {
            Content::Sound(index) => Some(index),
            Content::Cut(_) => None,
        }
    }

    /// Whether it is sound and has this step.
    pub fn lists(&self, step: u64) -> bool {
        self.sound()
            .is_some_and(|index| index.slice(step).is_some())
    }

    pub fn root(&self) -> Entry<'_> {
        match &self.content {
            Content::Sound(index) => index.document().root(),
            Content::Cut(document) => document.root(),
        }
    }

    /// A string of `FileInfo`.
    pub fn info(&self, key: &str) -> Option<&str> {
        self.root().get("FileInfo")?.get(key)?.string().ok()
    }

    pub fn directory(&self) -> Option<PathBuf> {
        let named = paths::folder_of(&self.path).join(self.info("DirectoryPath")?);
        Some(named.components().collect())
    }

    /// Where that is cut off, the name of the file has to do.
    pub fn prefix(&self) -> Option<&str> {
        let stem = || self.path.file_stem()?.to_str();
        self.info("Prefix").or_else(stem)
    }

    pub fn guide_cells(&self) -> Option<u32> {
        let leaf = self.root().get("FileInfo")?.get("GuideCell")?;
        Some(leaf.integer(0..=limits::GUIDE_CELLS.into()).ok()? as u32)
    }

    /// `None` also for one that both libraries read.
    pub fn dialect(&self) -> Option<Dialect> {
        let has = |key| self.root().get("FileInfo")?.get(key);
        if is_for_both(self.root()) {
            None
        } else if has("NumVariables").or(has("RankNoPrefix")).is_some() {
            Some(Dialect::Cdm)
        } else {
            has("ArrayShape").or(has("Component")).map(|_| Dialect::Cio)
        }
    }

    /// The name under which the original libraries look for its proc DFI, beside it.
    pub fn process_name(&self) -> Option<String> {
        let leaf = self.root().get("FilePath")?.get("Process")?;
        let name = leaf.string().ok()?.rsplit('/').next()?;
        Some(format!("{}.dfi", name.strip_suffix(".dfi").unwrap_or(name)))
    }

    /// Whether it may list files of this format.
    pub fn allows(&self, format: FileFormat) -> bool {
        let own = self.info("FileFormat");
        own.is_none_or(|own| own.eq_ignore_ascii_case(format.as_str()))
    }

    /// Whether it lists files in `real_directory`, and not some others.
    fn leads_to(&self, real_directory: &Path) -> bool {
        self.real_directory.as_deref() == Some(real_directory)
    }

    /// Whether it leads to no folder at all, because it is cut or the files were moved.
    pub fn is_astray(&self) -> bool {
        !self.real_directory.as_deref().is_some_and(Path::is_dir)
    }
}

impl OldProcess {
    /// CDMlib gives each rank a `CellID`.
    pub fn dialect(&self) -> Dialect {
        let mut words = self.process.text().split(|c: char| !c.is_alphabetic());
        if words.any(|word| word.eq_ignore_ascii_case("CellID")) {
            Dialect::Cdm
        } else {
            Dialect::Cio
        }
    }
}

impl Survivors {
    /// Reads the DFIs that lie directly in a folder.
    pub fn add_folder(&mut self, folder: &Path, threads: Threads) {
        if self.seen.insert(paths::real(folder)) {
            self.add_files(&paths::dfis_in(folder).unwrap_or_default(), threads);
        }
    }

    /// Reads these DFIs, and the proc DFIs that they name. What is neither sound nor cut tells
    /// nothing.
    pub fn add_files(&mut self, files: &[PathBuf], threads: Threads) {
        let found = threads.map(files.len(), |n| {
            files[n].is_file().then(|| paths::real(&files[n]))
        });
        let mut named = Vec::new();
        for (path, real) in files.iter().zip(found) {
            if real.is_some_and(|real| self.seen.insert(real)) {
                named.extend(self.read(path));
            }
        }
        if !named.is_empty() {
            self.add_files(&named, threads);
        }
    }

    /// Gives the path of a sound index's proc DFI.
    fn read(&mut self, path: &Path) -> Option<PathBuf> {
        match Document::read(path) {
            Ok(document) if document.root().get("FileInfo").is_some() => {
                if let Ok(index) = Index::from_document(document) {
                    let process = Dataset::find_process(path, &index).ok();
                    let content = Content::Sound(Box::new(index));
                    self.indexes.push(OldIndex::new(path, content));
                    return process;
                }
            }
            Ok(document) => {
                if let Ok(process) = Process::from_document(document) {
                    let path = path.to_owned();
                    self.processes.push(OldProcess { path, process });
                    return None;
                }
            }
            Err(_) => {}
        }
        let content = Content::Cut(Index::remains(path)?);
        self.indexes.push(OldIndex::new(path, content));
        None
    }

    /// The indexes that tell something of a series.
    pub fn relatives_of(&self, series: &Series) -> Relatives<'_> {
        let directory = paths::real(&series.directory(0));
        let mut relatives = Relatives::default();
        for index in &self.indexes {
            let is_here = index.leads_to(&directory);
            let is_namesake = index.prefix() == Some(series.prefix());
            if is_namesake && index.allows(series.format()) && (is_here || index.is_astray()) {
                relatives.own.push(index);
            } else if is_here {
                relatives.siblings.push(index);
            }
        }
        relatives
    }
}

/// The old indexes of one field, and those of the other fields in its folder.
#[derive(Default)]
pub struct Relatives<'a> {
    pub own: Vec<&'a OldIndex>,
    pub siblings: Vec<&'a OldIndex>,
}

impl<'a> Relatives<'a> {
    pub fn all(&self) -> impl Iterator<Item = &'a OldIndex> {
        self.own.iter().chain(&self.siblings).copied()
    }

    pub fn guide_cells(&self) -> Option<u32> {
        self.own.iter().find_map(|index| index.guide_cells())
    }
}

/// Whether an index has the keys of both libraries.
pub fn is_for_both(index: Entry<'_>) -> bool {
    let has = |key: &&str| {
        index
            .get("FileInfo")
            .is_some_and(|info| info.get(key).is_some())
    };
    ["NumVariables", "Component", "ArrayShape"].iter().all(has)
}
