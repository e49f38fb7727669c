//! One file that was given as a DFI, before any other is read for it.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::text::Document;
use dfi::{Dataset, ErrorKind, Index, Process};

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

/// A DFI of either kind.
pub enum Parsed {
    Index {
        index: Box<Index>,
        process_path: PathBuf,
        real_process_path: PathBuf,
    },
    /// `None` for a faulty one.
    Process(Option<Process>),
}

impl Parsed {
    pub fn read(path: &Path, is_folder: bool) -> Result<Self> {
        refuse_other_kinds(path, is_folder)?;
        let document = Document::read(path)?;
        let root = document.root();
        if root.get("FileInfo").is_none() && root.get("Domain").is_some() {
            return Ok(Self::Process(process_of(document, path)?));
        }
        let index = Index::from_document(document)?;
        let process_path = Dataset::find_process(path, &index)?;
        Ok(Self::Index {
            index: Box::new(index),
            real_process_path: paths::real(&process_path),
            process_path,
        })
    }
}

/// Refuses, before it is read, what is plainly no DFI.
fn refuse_other_kinds(path: &Path, is_folder: bool) -> Result<()> {
    if is_folder {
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
