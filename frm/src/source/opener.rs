//! Opening the index DFIs that a job is given.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use dfi::text::Document;
use dfi::{Dataset, ErrorKind, FileNaming, Index, Process};

use super::access::Access;
use super::folder;
use super::parsed::{Parsed, or_cut};
use super::single;
use crate::feedback::{Amount, Messages, Problems};
use crate::sys::paths;

const TITLE: &str = "reading DFIs";
/// Larger files are read one at a time, since parsing takes many times their size in memory.
const LARGEST_READ_AHEAD: u64 = 256 << 10;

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
        let _phase = self.messages.begin(TITLE, Amount::Unknown);
        self.finish(path, paths::real(path), None)
    }

    /// `parsed` is given if the file has been read ahead.
    fn finish(
        &mut self,
        path: &Path,
        real: PathBuf,
        parsed: Option<Result<Parsed>>,
    ) -> Result<Option<Arc<Dataset>>> {
        if self.processes.contains_key(&real) {
            return Ok(None);
        }
        match parsed.unwrap_or_else(|| Parsed::read(path, path.is_dir()))? {
            Parsed::Process(process) => {
                self.processes
                    .extend(process.map(|process| (real, process)));
                Ok(None)
            }
            Parsed::Single(dataset) => Ok(Some(dataset.into())),
            Parsed::Index {
                index,
                process_path,
                real_process_path,
            } => {
                let process = if index.info().naming == FileNaming::Custom {
                    self.mended_process(&process_path)?
                } else {
                    self.shared_process(&process_path, real_process_path)?
                };
                Ok(Some(Arc::new(Dataset::new(path, *index, process))))
            }
        }
    }

    /// Reads the proc DFI of an index that upacs2dfi may have written.
    fn mended_process(&self, path: &Path) -> Result<Process> {
        let mut document = Document::read(path)?;
        let is_mended = Process::mend_upacs(&mut document)?;
        let process = Process::from_document(document)?;
        if is_mended {
            self.messages.warn(format!(
                "{} miscounts along k, as upacs2dfi does; \
                 by each VoxelSize the grid is {}, and frm takes that",
                path.display(),
                process.decomposition().grid()
            ));
        }
        Ok(process)
    }

    fn shared_process(&mut self, path: &Path, real: PathBuf) -> Result<Process> {
        let process = match self.processes.entry(real) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                slot.insert(Process::read(path).map_err(|fault| or_cut(fault.into(), path))?)
            }
        };
        Ok(process.clone())
    }

    /// Opens a file that has to be an index.
    pub fn open_index(&mut self, path: &Path) -> Result<Arc<Dataset>> {
        self.open(path)?.ok_or_else(|| not_an_index(path))
    }
}

fn not_an_index(path: &Path) -> anyhow::Error {
    anyhow::anyhow!(
        "{} describes a decomposition; name an index DFI, such as prs.dfi",
        path.display()
    )
}

/// Opens the runs that are named. Patterns and folders are expanded, and proc DFIs and repeats are
/// passed over.
pub fn open_datasets(arguments: &[PathBuf], access: Access<'_>) -> Result<Vec<Arc<Dataset>>> {
    let Access {
        threads, messages, ..
    } = access;
    let _expanding = messages.begin(TITLE, Amount::Unknown);
    let mut problems = Problems::default();
    let mut found = Vec::new();
    let mut folders = Vec::new();
    for expanded in threads.map(arguments.len(), |n| folder::expand(&arguments[n])) {
        if let Some(expanded) = problems.note(expanded) {
            found.extend(expanded.files);
            folders.extend(expanded.folders);
        }
    }
    let real_paths = threads.map(found.len(), |n| paths::real(&found[n]));
    let mut seen = HashSet::new();
    let mut files: Vec<_> = found.iter().zip(&real_paths).collect();
    files.retain(|&(_, real)| seen.insert(real));

    let phase = messages.begin(TITLE, Amount::Files(files.len()));
    let read_ahead = threads.map(files.len(), |n| {
        let (path, _) = files[n];
        let entry = path.metadata().ok()?;
        let is_quick = entry.len() <= LARGEST_READ_AHEAD || single::is_single_file(path);
        let is_small = entry.is_file() && is_quick;
        let parsed = is_small.then(|| Parsed::read(path, false))?;
        phase.advance(1);
        Some(parsed)
    });
    let mut opener = Opener::new(messages);
    let mut datasets = Vec::new();
    for ((path, real), parsed) in files.into_iter().zip(read_ahead) {
        let is_uncounted = parsed.is_none();
        let opened = opener.finish(path, real.clone(), parsed);
        datasets.extend(problems.note(opened).flatten());
        phase.advance(is_uncounted.into());
    }
    problems.into_result()?;
    require_indexes_in(&folders, &datasets)?;
    single::warn_of_pieces(datasets.iter().map(Arc::as_ref), messages);
    match found.first() {
        Some(path) if datasets.is_empty() => Err(not_an_index(path)),
        _ => Ok(datasets),
    }
}

/// A folder without an index would silently leave a gap in a series.
fn require_indexes_in(folders: &[PathBuf], datasets: &[Arc<Dataset>]) -> Result<()> {
    let real_folder = |dataset: &Arc<Dataset>| paths::real(paths::folder_of(dataset.path()));
    if folders.is_empty() {
        return Ok(());
    }
    let with_indexes: HashSet<_> = datasets.iter().map(real_folder).collect();
    let mut problems = Problems::default();
    for empty in folders {
        if !with_indexes.contains(&paths::real(empty)) {
            problems.add(folder::has_no_index(empty));
        }
    }
    problems.into_result()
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
