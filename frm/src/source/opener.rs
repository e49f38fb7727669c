//! Opening the index DFIs that a job is given.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::text::Document;
use dfi::{Dataset, ErrorKind, FileNaming, Index, Process};

use super::upacs;
use crate::feedback::{Messages, Problems};
use crate::sys::paths;

/// The endings of the binary files that related libraries write, with what they are.
const RELATED_DATA: [(&[&str], &str); 3] = [
    (
        &["cgns"],
        "a CGNS file, as UDMlib writes for an unstructured grid",
    ),
    (
        &["oct", "lb"],
        "a file of HDMlib or BCMTools, for an octree of blocks",
    ),
    (&["pod", "coef"], "a file of PFClib, for compressed fields"),
];

/// Opens datasets, and reads a proc DFI once however many of them share it.
pub struct Opener<'a> {
    messages: Messages<'a>,
    /// The proc DFIs that have been read, by their real paths.
    processes: HashMap<PathBuf, Process>,
}

impl<'a> Opener<'a> {
    pub fn new(messages: Messages<'a>) -> Self {
        Self {
            messages,
            processes: HashMap::new(),
        }
    }

    /// `None` if the file is a proc DFI.
    pub fn open(&mut self, path: &Path) -> Result<Option<Arc<Dataset>>> {
        let real = paths::real(path);
        if self.processes.contains_key(&real) {
            return Ok(None);
        }
        refuse_other_kinds(path)?;
        let document = Document::read(path)?;
        let root = document.root();
        if root.get("FileInfo").is_none() && root.get("Domain").is_some() {
            if let Some(process) = process_of(document, path)? {
                self.processes.insert(real, process);
            }
            return Ok(None);
        }
        let index = Index::from_document(document)?;
        let process_path = Dataset::find_process(path, &index)?;
        let process = if index.info().naming == FileNaming::Custom {
            upacs::read_process(&process_path, self.messages)?
        } else {
            self.shared_process(&process_path)?
        };
        Ok(Some(Arc::new(Dataset::new(path, index, process))))
    }

    fn shared_process(&mut self, path: &Path) -> Result<Process> {
        let process = match self.processes.entry(paths::real(path)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => slot.insert(Process::read(path)?),
        };
        Ok(process.clone())
    }

    /// Opens a file that has to be an index.
    pub fn open_index(&mut self, path: &Path) -> Result<Arc<Dataset>> {
        self.open(path)?.ok_or_else(|| not_an_index(path))
    }
}

/// Refuses, before it is read, what is plainly no DFI.
fn refuse_other_kinds(path: &Path) -> Result<()> {
    if path.is_dir() {
        let names = paths::names_in(path).unwrap_or_default();
        let has_dfis = names.iter().any(|name| name.ends_with(".dfi"));
        let folder = if has_dfis {
            path
        } else {
            paths::folder_of(path)
        };
        bail!(
            "{} is a folder\n  name the index DFIs, as in '{}'",
            path.display(),
            folder.join("*.dfi").display()
        );
    }
    if has_ending(path, &["sph", "fun", "nc", "fub"]) {
        bail!(
            "{} is a field file\n  name the index DFI that lists it, such as prs.dfi",
            path.display()
        );
    }
    for (endings, what) in RELATED_DATA {
        if has_ending(path, endings) {
            bail!(
                "{}: this is {what}, and not a DFI of CIOlib or CDMlib",
                path.display()
            );
        }
    }
    Ok(())
}

fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let Some(own) = path.extension() else {
        return false;
    };
    endings
        .iter()
        .any(|ending| own.eq_ignore_ascii_case(ending))
}

/// Parses a file that has a `Domain` and is no index.
///
/// `None` for a faulty proc DFI, whose fault is told when an index needs it.
fn process_of(document: Document, path: &Path) -> Result<Option<Process>> {
    match Process::from_document(document) {
        Ok(process) => Ok(Some(process)),
        Err(error) if error.kind() == ErrorKind::Unsupported => Err(error.into()),
        Err(_) if has_ending(path, &["dfi"]) => Ok(None),
        Err(_) => bail!(
            "{} is not a DFI\n  give it with -i, or quote the pattern if it was meant for --extra",
            path.display()
        ),
    }
}

fn not_an_index(path: &Path) -> anyhow::Error {
    anyhow::anyhow!(
        "{} describes a decomposition; name an index DFI, such as prs.dfi",
        path.display()
    )
}

/// Opens the DFI arguments. Patterns are expanded, and proc DFIs and repeats are passed over.
pub fn open_datasets(arguments: &[PathBuf], messages: Messages<'_>) -> Result<Vec<Arc<Dataset>>> {
    let mut problems = Problems::default();
    let mut found = Vec::new();
    for argument in arguments {
        if let Some(expanded) = problems.note(paths::expand(argument)) {
            found.extend(expanded);
        }
    }
    let mut opener = Opener::new(messages);
    let mut seen = HashSet::new();
    let mut datasets = Vec::new();
    for path in &found {
        let is_new = seen.insert(paths::real(path));
        if is_new && let Some(Some(dataset)) = problems.note(opener.open(path)) {
            datasets.push(dataset);
        }
    }
    problems.into_result()?;
    match found.first() {
        Some(path) if datasets.is_empty() => Err(not_an_index(path)),
        _ => Ok(datasets),
    }
}

/// Whether `fault` says that a file belongs to a related library.
pub fn is_related(fault: &anyhow::Error) -> bool {
    fault
        .downcast_ref::<dfi::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::Unsupported)
}

/// `fault`, unless the file at `path` belongs to a related library, which is then the better thing
/// to say.
pub fn or_related(fault: anyhow::Error, path: &Path) -> anyhow::Error {
    match Index::read(path) {
        Err(error) if error.kind() == ErrorKind::Unsupported => error.into(),
        _ => fault,
    }
}
