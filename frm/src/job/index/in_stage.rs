//! Rebuilding the indexes of a job whose files still lie in its rank folders, for `gather`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dfi::{Dataset, Index, Process};

use super::field::LostField;
use super::listing::Listing;
use super::name::Name;
use super::namesakes::choose_among;
use super::placing::Placer;
use super::request::Stated;
use super::series::{Series, Sorter};
use super::survivors::{OldIndex, Survivors};
use crate::source::Access;
use crate::sys::paths;

/// What a job has left in a stage.
pub struct StageRescue {
    found: Vec<Series>,
    survivors: Survivors,
}

/// An index as the job would have written it.
pub struct Rebuilt {
    pub dataset: Dataset,
    /// If not, only its proc DFI was lost.
    pub was_cut: bool,
    /// Whether it lists every step that has a file.
    pub is_complete: bool,
}

impl StageRescue {
    /// `written` gives the rank, and the path from that rank's folder, of each file that the job
    /// wrote. `dfis` are those among rank 0's.
    pub fn new<'n>(
        stage: &Path,
        written: impl Iterator<Item = (usize, &'n str)>,
        dfis: &[PathBuf],
        access: Access<'_>,
    ) -> Result<Self> {
        let mut survivors = Survivors::default();
        survivors.add_files(dfis, access.threads);
        let mut files = Sorter::default();
        for (rank, path) in written {
            let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
            if let Some(name) = Name::parse(name).filter(|name| name.rank == rank) {
                files.add(Path::new(folder), name);
            }
        }
        // With an absolute `DirectoryPath`, all ranks write into one folder.
        let mut outside = Listing::default();
        for old in survivors.indexes.iter().filter(|old| !old.is_astray()) {
            let directory = old.info("DirectoryPath").map(Path::new);
            if let Some(directory) = directory.filter(|path| path.is_absolute()) {
                outside.add(directory, 1, access.threads)?;
            }
        }
        let mut found = files.finish(Some(stage));
        found.extend(outside.files.finish(None));
        Ok(Self { found, survivors })
    }

    /// Rebuilds each of `dfis`. `None` stands for a file that is no index of such files as `frm
    /// index` takes, as far as that can be told.
    ///
    /// `moved` gives the steps of an index that have left the stage, in an index that lists them.
    pub fn rebuild(
        &self,
        dfis: &[PathBuf],
        moved: impl Fn(&Dataset) -> Option<Index>,
        access: Access<'_>,
    ) -> Vec<Option<Result<Rebuilt>>> {
        let stated = Stated::default();
        let mut placer = Placer::new(&self.survivors, &stated, access);
        let mut new_processes = BTreeMap::new();
        let rebuild = |path: &PathBuf| {
            let mut indexes = self.survivors.indexes.iter();
            let old = indexes.find(|old| old.path == *path)?;
            let is_own = |series: &&Series| {
                Some(series.prefix()) == old.prefix() && old.allows(series.format())
            };
            let namesakes: Vec<_> = self.found.iter().filter(is_own).cloned().collect();
            if namesakes.is_empty() {
                return None;
            }
            let rebuilt = choose_among(namesakes, &self.survivors, access.messages)
                .and_then(|series| {
                    ensure!(!series.has_records(), "its files have no step numbers");
                    LostField::new(series, &self.survivors, &mut placer, &stated)
                })
                .and_then(|field| {
                    check_ranks(&field)?;
                    ensure!(
                        field.geometry.frame.new_nodes.is_none(),
                        "its grid is not uniform, and has lost its proc DFI"
                    );
                    let process_name = name_process(old, &field, &mut new_processes)?;
                    rebuild_one(old, &field, &process_name, &moved, access)
                });
            Some(rebuilt)
        };
        dfis.iter().map(rebuild).collect()
    }
}

/// Without a proc DFI, the first ranks' files can look like a whole, smaller grid.
fn check_ranks(field: &LostField<'_>) -> Result<()> {
    if let Some(stage) = &field.series.stage
        && field.geometry.frame.path.is_none()
    {
        let next = stage.join(paths::rank_folder(field.geometry.ranks()));
        ensure!(
            !next.is_dir(),
            "{} has no file of {}, so a part of the grid may be lost",
            next.display(),
            field.series.prefix()
        );
    }
    Ok(())
}

/// The `Process` of a rebuilt index. `new_processes` has the proc DFIs that were rebuilt so far.
fn name_process(
    old: &OldIndex,
    field: &LostField<'_>,
    new_processes: &mut BTreeMap<PathBuf, Process>,
) -> Result<String> {
    let folder = paths::folder_of(&old.path);
    let frame = &field.geometry.frame;
    if let Some(path) = &frame.path {
        return Ok(paths::relative(folder, path).display().to_string());
    }
    let name = field.relatives.all().find_map(OldIndex::process_name);
    let name = name.unwrap_or_else(|| "proc.dfi".to_owned());
    let path = folder.join(&name);
    let survivor = || Process::read(&path).unwrap_or_else(|_| frame.process.clone());
    let holder = new_processes.entry(path.clone()).or_insert_with(survivor);
    ensure!(
        holder.text() == frame.process.text(),
        "the files do not fit {}",
        path.display()
    );
    Ok(name)
}

fn rebuild_one(
    old: &OldIndex,
    field: &LostField<'_>,
    process_name: &str,
    moved: impl Fn(&Dataset) -> Option<Index>,
    access: Access<'_>,
) -> Result<Rebuilt> {
    let findings = field.examine(&field.steps(), true, access);
    field.report(&findings, access.messages)?;
    let folder = paths::folder_of(&old.path);
    let frame = &field.geometry.frame;
    let with_slices = |further| {
        let index = field.index(&findings, further, folder, process_name)?;
        anyhow::Ok(Dataset::new(&old.path, index, frame.process.clone()))
    };

    let mut dataset = with_slices(BTreeMap::new())?;
    let earlier = moved(&dataset);
    if let Some(earlier) = &earlier {
        let list = earlier.document().root().require("TimeSlice")?;
        let slices = list.all("Slice");
        dataset = with_slices(earlier.listed_steps().iter().copied().zip(slices).collect())?;
    }
    Ok(Rebuilt {
        dataset,
        was_cut: old.sound().is_none(),
        is_complete: !findings.has_left_any(),
    })
}
