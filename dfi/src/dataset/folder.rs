//! All the fields that a path stands for.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::{Dataset, process_of};
use crate::file::has_dfi_ending;
use crate::index::describes_decomposition;
use crate::text::Document;
use crate::{Error, Header, Index, Process, Result};

impl Dataset {
    /// Opens an index, a [field file](Header::read) without DFIs, or all the indexes in a folder,
    /// in the order of their names. There is at least one.
    pub fn open_all(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        if path.is_dir() {
            return open_folder(path);
        }
        let dataset = if Header::knows_ending(path) {
            Self::of_file(Header::read(path)?)?
        } else {
            Self::open(path)?
        };
        Ok(vec![dataset])
    }
}

fn open_folder(folder: &Path) -> Result<Vec<Dataset>> {
    let mut indexes = Vec::new();
    let mut processes = Processes::default();
    for path in dfis_in(folder)? {
        let document = Document::read(&path)?;
        if describes_decomposition(document.root()) {
            processes.parsed.insert(path, document);
        } else {
            indexes.push((Index::from_document(document)?, path));
        }
    }
    if indexes.is_empty() {
        return Err(Error::invalid("the folder has no index DFI").in_file(folder));
    }
    let mut datasets = Vec::new();
    for (index, path) in indexes {
        let process = processes.of(&path, &index)?;
        datasets.push(Dataset::new(path, index, process));
    }
    Ok(datasets)
}

/// Sorted, and without hidden ones. The folder may hold millions of other names, which are not
/// kept.
fn dfis_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let failed = |error| Error::io(folder, &error);
    let mut dfis = Vec::new();
    for entry in folder.read_dir().map_err(failed)? {
        let name = entry.map_err(failed)?.file_name();
        if has_dfi_ending(name.as_ref()) && !name.as_encoded_bytes().starts_with(b".") {
            dfis.push(folder.join(name));
        }
    }
    dfis.sort_unstable();
    Ok(dfis)
}

/// The proc DFIs by their paths, so that each is read once however many indexes share it.
#[derive(Default)]
struct Processes {
    /// Those that no index has asked for yet.
    parsed: HashMap<PathBuf, Document>,
    shared: HashMap<PathBuf, Process>,
}

impl Processes {
    fn of(&mut self, index_path: &Path, index: &Index) -> Result<Process> {
        let path = Dataset::find_process(index_path, index)?;
        if let Some(process) = self.shared.get(&path) {
            return Ok(process.clone());
        }
        let document = match self.parsed.remove(&path) {
            Some(document) => document,
            None => Document::read(&path)?,
        };
        let process = process_of(index, document)?;
        self.shared.insert(path, process.clone());
        Ok(process)
    }
}
