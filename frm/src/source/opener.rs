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
    pub fn open(&mut self, path: &Path, _messages: Messages<'_>) -> Result<Option<Arc<Dataset>>> {
        let real = paths::real(path);
        if self.processes.contains_key(&real) {
            return Ok(None);
        }
        let has_ending = |endings: &[&str]| {
            path.extension().is_some_and(|own| {
                endings
                    .iter()
                    .any(|ending| own.eq_ignore_ascii_case(ending))
            })
        };
        if path.is_dir() {
            let has_dfis = paths::names_in(path)
                .unwrap_or_default()
                .iter()
                .any(|name| name.ends_with(".dfi"));
            let example = if has_dfis {
                path
            } else {
                paths::folder_of(path)
            }
            .join("*.dfi");
            bail!(
                "{} is a folder\n  name the index DFIs, as in '{}'",
                path.display(),
                example.display()
            );
        } else if has_ending(&["sph", "fun", "nc", "fub"]) {
            bail!(
                "{} is a field file\n  name the index DFI that lists it, such as prs.dfi",
                path.display()
            );
        } else if let Some((_, what)) = RELATED_DATA.iter().find(|(endings, _)| has_ending(endings))
        {
            bail!(
                "{}: this is {what}, and not a DFI of CIOlib or CDMlib",
                path.display()
            );
        }
        let document = Document::read(path)?;
        if document.root().get("FileInfo").is_none() && document.root().get("Domain").is_some() {
            let process = match Process::from_document(document) {
                Err(error) if error.kind() == ErrorKind::Unsupported => bail!(error),
                parsed => parsed.ok(),
            };
            if process.is_none() && !has_ending(&["dfi"]) {
                bail!(
                    "{} is not a DFI\n  give it with -i, or quote the pattern if it was meant for --extra",
                    path.display()
                );
            }
            self.processes
                .extend(process.map(|process| (real, process)));
            return Ok(None);
        }
        let index = Index::from_document(document)?;
        let process_path = Dataset::find_process(path, &index)?;
        let process = match self.processes.entry(paths::real(&process_path)) {
            _ if index.info().naming == FileNaming::Custom => {
                upacs::read_process(&process_path, self.messages)?
            }
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(slot) => slot.insert(Process::read(&process_path)?).clone(),
        };
        Ok(Some(Arc::new(Dataset::new(path, index, process))))
    }

    /// Opens a file that has to be an index.
    pub fn open_index(&mut self, path: &Path, messages: Messages<'_>) -> Result<Arc<Dataset>> {
        self.open(path, messages)?.ok_or_else(|| not_an_index(path))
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
    let (mut opener, mut problems, mut seen) =
        (Opener::new(messages), Problems::default(), HashSet::new());
    let found: Vec<_> = arguments
        .iter()
        .filter_map(|argument| problems.note(paths::expand(argument)))
        .flatten()
        .collect();
    let distinct = found.iter().filter(|path| seen.insert(paths::real(path)));
    let datasets: Vec<_> = distinct
        .filter_map(|path| problems.note(opener.open(path, messages))?)
        .collect();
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

/// `fault`, unless the file at `path` belongs to a related library, which is then the better thing to say.
pub fn or_related(fault: anyhow::Error, path: &Path) -> anyhow::Error {
    Index::read(path)
        .err()
        .map(anyhow::Error::from)
        .filter(is_related)
        .unwrap_or(fault)
}
