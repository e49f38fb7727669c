//! The faults of one rank: first by the manifest's list, then by asking the planner what its reader will open.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::hash::Hash;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, anyhow, bail, ensure};
use dfi::text::Document;
use dfi::{Dataset, Index, Planner, Process};
use xxhash_rust::xxh3::xxh3_64;

use crate::export::Cutter;
use crate::feedback::some_of;
use crate::job::Fault;
use crate::manifest::{Provenance, ReadRecord, Record, UnitRecord};
use crate::plan::{Arrangement, Role};
use crate::source::{diverged_among, last_record, with_averages};
use crate::sys::{compare, paths};

/// A proc DFI grows with the ranks and every rank has it, so whatever concerns one is worked out once.
struct Cache<K, V>(Mutex<HashMap<K, V>>);

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn get(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(value) = known.get(&key) {
            return Ok(value.clone());
        }
        let value = make()?;
        known.insert(key, value.clone());
        Ok(value)
    }
}

pub struct Verifier<'a> {
    root: &'a Path,
    arrangement: Arrangement,
    deep: bool,
    /// By device and inode, for hard links.
    digests: Cache<(u64, u64), u64>,
    /// By digest.
    indexes: Cache<u64, Index>,
    processes: Cache<u64, Process>,
    /// Why the original library cannot open an index.
    unreadable: Cache<u64, Option<dfi::Error>>,
    /// By the source's index.
    cutters: Cache<PathBuf, Arc<Cutter>>,
    uncompared: AtomicUsize,
}

/// What is known of one rank so far.
#[derive(Default)]
struct Findings {
    /// The first fault of each file.
    faults: BTreeMap<String, String>,
    /// The digests of the text files that are as they were written.
    intact: HashMap<String, u64>,
    /// By the name of their index.
    datasets: HashMap<String, Dataset>,
}

impl Findings {
    fn note(&mut self, name: &str, result: Result<()>) {
        if let Err(error) = result {
            self.faults
                .entry(name.to_owned())
                .or_insert(format!("{error:#}"));
        }
    }
}

impl<'a> Verifier<'a> {
    pub fn new(root: &'a Path, arrangement: Arrangement, deep: bool) -> Self {
        Self {
            root,
            arrangement,
            deep,
            digests: Cache::new(),
            indexes: Cache::new(),
            processes: Cache::new(),
            unreadable: Cache::new(),
            cutters: Cache::new(),
            uncompared: 0.into(),
        }
    }

    pub fn uncompared(&self) -> usize {
        self.uncompared.load(Ordering::Relaxed)
    }

    pub fn faults(&self, unit: &UnitRecord) -> Vec<Fault> {
        let (folder, rank) = (
            self.root.join(self.arrangement.place(unit.unit, "")),
            (self.arrangement == Arrangement::RankFolders).then_some(unit.unit),
        );
        if !folder.is_dir() {
            return vec![Fault {
                rank,
                file: None,
                cause: "the folder is missing".into(),
            }];
        }
        let mut findings = Findings::default();
        for record in &unit.files {
            let result = self.check_listed(&folder.join(&record.name), record, &mut findings);
            findings.note(&record.name, result);
        }
        for read in &unit.reads {
            let result = self.check_read(&folder, unit, read, &mut findings);
            findings.note(&read.index, result);
        }
        for record in unit.files.iter().filter(|_| self.deep) {
            if !findings.faults.contains_key(&record.name) {
                let result = self.compare(&folder.join(&record.name), record, &findings);
                findings.note(&record.name, result);
            }
        }
        findings
            .faults
            .into_iter()
            .map(|(file, cause)| Fault {
                rank,
                file: Some(file),
                cause,
            })
            .collect()
    }

    fn check_listed(&self, path: &Path, record: &Record, findings: &mut Findings) -> Result<()> {
        let entry = path
            .metadata()
            .map_err(|error| match (error.kind(), fs::read_link(path)) {
                (io::ErrorKind::NotFound, Ok(target)) => {
                    anyhow!("is a link to {}, which is missing", target.display())
                }
                (io::ErrorKind::NotFound, Err(_)) => anyhow!("is missing"),
                _ => error.into(),
            })?;
        ensure!(entry.is_file(), "is not a plain file");
        ensure!(
            entry.len() == record.bytes,
            "has {} bytes, but {} were staged",
            entry.len(),
            record.bytes
        );
        if let Provenance::Text = record.from {
            let read = || Ok(xxh3_64(&fs::read(path)?));
            let digest = if entry.nlink() > 1 {
                self.digests.get(paths::inode(&entry), read)
            } else {
                read()
            }?;
            ensure!(digest == record.digest.0, "has changed since it was staged");
            findings.intact.insert(record.name.clone(), digest);
        }
        Ok(())
    }

    /// Opens what the rank's reader will, going by the staged DFIs and not by the manifest's list of files.
    fn check_read(
        &self,
        folder: &Path,
        unit: &UnitRecord,
        read: &ReadRecord,
        findings: &mut Findings,
    ) -> Result<()> {
        // A DFI that is not intact already has its fault.
        let Some(&index_digest) = findings.intact.get(&read.index) else {
            return Ok(());
        };
        let path = folder.join(&read.index);
        let index = self.indexes.get(index_digest, || Ok(Index::read(&path)?))?;
        let Some(&digest) = findings.intact.get(index.process_file()) else {
            return Ok(());
        };
        let process = self.processes.get(digest, || {
            Ok(Process::read(folder.join(index.process_file()))?)
        })?;
        let dataset = Dataset::new(path, index, process);

        let source = dataset.process().decomposition();
        let planner = Planner::new(
            source,
            if read.refined {
                source.grid().doubled()?
            } else {
                source.grid()
            },
        )?;
        let steps = read
            .steps
            .as_deref()
            .map_or_else(|| dataset.index().steps().collect(), <[u64]>::to_vec);
        let fault = self
            .unreadable
            .get(index_digest, || Ok(dataset.index().check_finite().err()))?;
        findings.note(
            &read.index,
            fault.map_or(Ok(()), |fault| Err(anyhow!("{}", fault.cause()))),
        );
        findings.note(
            &read.index,
            check_divergence(&dataset, &steps, folder, unit),
        );
        let steps = last_record(dataset.index(), |step| steps.contains(&step))
            .map_or(steps, |last| vec![last]);
        for rank in planner
            .overlaps(read.cells.to_box()?)
            .into_iter()
            .map(|overlap| overlap.rank)
        {
            for &step in &steps {
                let coordinates = dataset
                    .fub_coordinates_name(step, rank)
                    .filter(|name| folder.join(name).exists());
                for name in [dataset.field_name(step, rank)]
                    .into_iter()
                    .chain(coordinates)
                {
                    let checked = dataset.check_field(&dataset.directory().join(&name), step, rank);
                    findings.note(
                        &name,
                        checked
                            .map(drop)
                            .map_err(|error| anyhow!("{}", error.cause())),
                    );
                }
            }
        }
        findings.datasets.insert(read.index.clone(), dataset);
        Ok(())
    }

    fn compare(&self, path: &Path, record: &Record, findings: &Findings) -> Result<()> {
        let (is_equal, source) = match &record.from {
            Provenance::Text => return Ok(()),
            Provenance::Converted => {
                self.uncompared.fetch_add(1, Ordering::Relaxed);
                return Ok(());
            }
            Provenance::File(source) => {
                let (source, entry) = (source.as_path(), path.metadata()?);
                // A link always equals its source, so only the time can tell that both were overwritten.
                if source
                    .metadata()
                    .is_ok_and(|original| paths::inode(&original) == paths::inode(&entry))
                {
                    let is_as_staged = record.is_copy_of(source, &entry);
                    ensure!(
                        is_as_staged,
                        "is a link to {}, which has changed since it was staged",
                        source.display()
                    );
                    return Ok(());
                }
                (
                    compare::holds_copy_of(path, source, compare::ALWAYS)?,
                    source,
                )
            }
            Provenance::Recut { index, step } => {
                let index = index.as_path();
                let Some(staged) = findings.datasets.get(&paths::file_name(index)?) else {
                    bail!("cannot be compared without its DFIs")
                };
                let open = || {
                    let steps: Vec<_> = staged.index().steps().collect();
                    let source = with_averages(&Arc::new(Dataset::open(index)?), &steps)?;
                    Ok(Arc::new(Cutter::new(&source, staged.process().clone())))
                };
                let cells = record
                    .cells
                    .context("the manifest gives no box")?
                    .to_box()?;
                let compare = |cutter: Arc<Cutter>| {
                    compare::holds(path, compare::ALWAYS, |out| cutter.write(*step, cells, out))
                };
                (
                    self.cutters
                        .get(index.to_owned(), open)
                        .and_then(compare)
                        .context("cannot compare with the source")?,
                    index,
                )
            }
        };
        ensure!(is_equal, "differs from its source, {}", source.display());
        Ok(())
    }
}

/// No solver can go on from a diverged step, but the converter may be given one.
fn check_divergence(
    dataset: &Dataset,
    steps: &[u64],
    folder: &Path,
    unit: &UnitRecord,
) -> Result<()> {
    let diverged = diverged_among(dataset, steps);
    let is_converters_input = |record: &Record| {
        let is_written_input =
            record.role == Role::Input && matches!(record.from, Provenance::Text);
        is_written_input
            && Document::read(folder.join(&record.name))
                .is_ok_and(|input| input.root().get("ConvData").is_some())
    };
    if diverged.is_empty() || unit.files.iter().any(is_converters_input) {
        return Ok(());
    }
    bail!(
        "shows that the run had diverged at step {}; stage an earlier one",
        some_of(&diverged)
    )
}
