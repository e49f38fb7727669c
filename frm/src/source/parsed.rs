//! One file that was given as a run, before any other is read for it.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use dfi::text::Document;
use dfi::{Dataset, ErrorKind, Index, Process};

use super::single;
use crate::feedback::shell_word;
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

/// A DFI of either kind, or a field file that needs none.
pub enum Parsed {
    Index {
        index: Box<Index>,
        process_path: PathBuf,
        real_process_path: PathBuf,
    },
    /// `None` for a faulty one.
    Process(Option<Process>),
    Single(Box<Dataset>),
}

impl Parsed {
    pub fn read(path: &Path, is_folder: bool) -> Result<Self> {
        refuse_other_kinds(path, is_folder)?;
        if single::is_single_file(path) {
            return Ok(Self::Single(Box::new(single::open(path)?)));
        }
        Self::read_dfi(path).map_err(|fault| or_cut(fault, path))
    }

    fn read_dfi(path: &Path) -> Result<Self> {
        let document = Document::read(path)?;
        let root = document.root();
        if root.get("FileInfo").is_none() && root.get("Domain").is_some() {
            return Ok(Self::Process(process_of(document, path)?));
        }
        let index = Index::from_document(document)?;
        let process_path = Dataset::find_process(path, &index)
            .map_err(|error| anyhow!("{error}\n  {}", way_to_rebuild(path)))?;
        Ok(Self::Index {
            index: Box::new(index),
            real_process_path: paths::real(&process_path),
            process_path,
        })
    }
}

/// `fault`, unless the DFI at `path` is empty or cut short. That is then said, with the way out.
pub fn or_cut(fault: anyhow::Error, path: &Path) -> anyhow::Error {
    if !paths::is_dfi(path) || Index::remains(path).is_none() {
        return fault;
    }
    let state = match path.metadata() {
        Ok(entry) if entry.len() == 0 => format!("{} is empty", path.display()),
        _ => format!("{fault:#}\n  the file is cut short"),
    };
    let way_out = way_to_rebuild(path);
    anyhow!("{state}, as a killed job can leave it\n  {way_out}")
}

/// The command that rebuilds the DFIs beside `path`.
fn way_to_rebuild(path: &Path) -> String {
    let folder = paths::folder_of(path);
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    if paths::rank_of_folder(&name).is_some() {
        let stage = shell_word(paths::folder_of(folder));
        return format!(
            "`frm gather {stage} -o gathered` rebuilds it from the field files, as `frm index` does"
        );
    }
    let folder = shell_word(folder);
    format!("`frm index {folder} -o {folder} --force` rebuilds it from the field files")
}

/// Refuses, before it is read, what is plainly no DFI.
fn refuse_other_kinds(path: &Path, is_folder: bool) -> Result<()> {
    if is_folder {
        bail!(
            "{} is a folder, and an index DFI is needed here",
            path.display()
        );
    }
    if paths::has_ending(path, &["fun", "nc", "fub"]) {
        bail!(
            "{} is a field file\n  \
             name the index DFI that lists it, such as prs.dfi; `frm index` writes a lost one",
            path.display()
        );
    }
    if paths::has_ending(path, &["dat"]) && path.with_extension("bov").is_file() {
        bail!(
            "{} has bare values\n  name the .bov beside it, or the index DFI that lists it",
            path.display()
        );
    }
    if paths::has_ending(path, &["cgn"]) {
        bail!(
            "{} is CGNS, which frm writes but does not read\n  name the run that it was made from",
            path.display()
        );
    }
    for (endings, what) in RELATED_DATA {
        if paths::has_ending(path, endings) {
            bail!(
                "{}: this is {what}, and not a DFI of CIOlib or CDMlib",
                path.display()
            );
        }
    }
    Ok(())
}

/// Parses a file that has a `Domain` and is no index.
///
/// `None` for a faulty proc DFI, whose fault is told when an index needs it.
fn process_of(document: Document, path: &Path) -> Result<Option<Process>> {
    match Process::from_document(document) {
        Ok(process) => Ok(Some(process)),
        Err(error) if error.kind() == ErrorKind::Unsupported => Err(error.into()),
        Err(_) if paths::is_dfi(path) => Ok(None),
        Err(_) => bail!(
            "{} is not a DFI\n  give it with -i, or quote the pattern if it was meant for --extra",
            path.display()
        ),
    }
}
