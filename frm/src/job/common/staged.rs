//! The files that one field puts into rank folders.

use std::collections::HashMap;

use anyhow::Result;
use dfi::{CellBox, FileFormat, Process};

use super::fields::Field;
use crate::console::{self, count, some_of};
use crate::paths;
use crate::plan::{Content, FileId, Origin, Plan, Read, Role, Source, Text, Unit};

/// Files that several fields or steps have in common, added once.
#[derive(Default)]
pub struct Common {
    named: HashMap<(String, std::path::PathBuf), FileId>,
}

impl Common {
    /// Adds a file, unless one of this name from this path is there already.
    pub fn once(&mut self, name: &str, path: &std::path::Path, add: impl FnOnce() -> FileId) -> FileId {
        *self.named.entry((name.to_owned(), path.to_owned())).or_insert_with(add)
    }

    /// Adds a non-uniform grid's coordinate file beside the index, and gives a proc DFI that names it there.
    /// `content` replaces the file's own.
    pub fn coordinates(
        &mut self,
        plan: &mut Plan,
        field: &Field,
        process: &Process,
        content: Option<Vec<u8>>,
    ) -> Result<(Process, Option<FileId>)> {
        let Some(path) = field.dataset.coordinate_path() else { return Ok((process.clone(), None)) };
        let name = paths::file_name(&path)?;
        let file = self.once(&name, &paths::real(&path), || match content {
            Some(bytes) => plan.add(&name, Role::Input, Content::Text(Text::new(bytes, &path))),
            None => {
                let origin = Origin::Coordinates(field.dataset.clone());
                plan.add_copy(&name, Role::Input, Source { path: path.clone(), bytes: None, origin })
            }
        });
        Ok((process.with_coordinate_file(&name)?, Some(file)))
    }
}

/// The DFIs that every rank gets of one field.
pub struct StagedDfis {
    pub index: FileId,
    files: Vec<FileId>,
}

impl StagedDfis {
    /// `number` is the field's place among the job's fields, which names the proc DFI if there is no prefix.
    pub fn add(
        plan: &mut Plan,
        common: &mut Common,
        field: &Field,
        number: usize,
        process: &Process,
        coordinates: Option<Vec<u8>>,
    ) -> Result<Self> {
        field.protect(plan);
        warn_of_divergence(field);
        let (path, prefix) = (field.dataset.path(), &field.dataset.index().info().prefix);
        let process_name =
            if prefix.is_empty() { format!("dfi{number}_proc.dfi") } else { format!("{prefix}_proc.dfi") };
        let index_text = Text::new(field.relocated_index("./", &process_name)?.to_text(), path);
        let (process, coordinates) = common.coordinates(plan, field, process, coordinates)?;
        let index = plan.add(paths::file_name(path)?, Role::Index, Content::Text(index_text));
        let process =
            plan.add(process_name, Role::Process, Content::Text(Text::of_process(&process, &field.process_path())));
        Ok(Self { index, files: [index, process].into_iter().chain(coordinates).collect() })
    }

    pub fn give_to(&self, unit: &mut Unit) {
        unit.files.extend(&self.files);
    }
}

/// The original libraries cannot parse the `nan` and `inf` that they write.
fn warn_of_divergence(field: &Field) {
    let slices = field.steps.iter().filter_map(|&step| field.dataset.index().slice(step));
    let is_wild = |range: &dfi::MinMax| !range.min.is_finite() || !range.max.is_finite();
    let steps: Vec<_> = slices
        .filter(|slice| slice.ranges.iter().chain(&slice.vector_range).any(is_wild))
        .map(|slice| slice.moment.step)
        .collect();
    if !steps.is_empty() {
        let (path, steps) = (field.dataset.path().display(), some_of(&steps));
        console::warn(format!(
            "{path} has nan or inf at step {steps}, which the solver cannot read\n  choose an earlier step with -s"
        ));
    }
}

/// A field whose files are staged whole.
pub struct StagedField<'a> {
    pub field: &'a Field,
    pub dfis: StagedDfis,
    coordinate_step: Option<u64>,
    /// The field file and any coordinates, for each step and source rank that has been asked for.
    added: Vec<Option<(u32, Option<u32>)>>,
    /// For names that can serve several steps.
    by_name: Common,
    lacks_coordinates: Vec<String>,
}

impl<'a> StagedField<'a> {
    pub fn add_all(plan: &mut Plan, fields: &'a [Field], coordinate_step: Option<u64>) -> Result<Vec<Self>> {
        if coordinate_step.is_some()
            && fields.iter().all(|field| field.dataset.index().info().format != FileFormat::Fub)
        {
            console::warn("-c is ignored, since it is for fub files");
        }
        let mut common = Common::default();
        let add = |(number, field): (usize, &'a Field)| {
            let process = field.dataset.process();
            let dfis = StagedDfis::add(plan, &mut common, field, number, process, None)?;
            let added = vec![None; field.steps.len() * process.decomposition().ranks()];
            Ok(Self { field, dfis, coordinate_step, added, by_name: Common::default(), lacks_coordinates: Vec::new() })
        };
        fields.iter().enumerate().map(add).collect()
    }

    /// Gives `unit` the files that a reader of `cells` opens. `steps` are places among the field's steps.
    pub fn give(
        &mut self,
        plan: &mut Plan,
        unit: &mut Unit,
        planner: dfi::Planner<'_>,
        cells: CellBox,
        steps: std::ops::Range<usize>,
    ) {
        let ranks = self.field.dataset.process().decomposition().ranks();
        let overlaps = planner.overlaps(cells);
        for at in steps.clone() {
            for rank in overlaps.iter().map(|overlap| overlap.rank) {
                let known = self.added[at * ranks + rank];
                let (file, coordinates) = known.unwrap_or_else(|| self.add(plan, self.field.steps[at], rank));
                self.added[at * ranks + rank] = Some((file, coordinates));
                unit.files.extend([file].into_iter().chain(coordinates).map(|file| file as FileId));
            }
        }
        unit.source_ranks.extend(overlaps.iter().map(|overlap| overlap.rank));
        let steps = (steps.len() < self.field.steps.len()).then(|| self.field.steps[steps].into());
        unit.reads.push(Read { index: self.dfis.index, cells, refined: planner.is_refined(), steps });
    }

    fn add(&mut self, plan: &mut Plan, step: u64, rank: usize) -> (u32, Option<u32>) {
        let dataset = &self.field.dataset;
        let (index, boxes) = (dataset.index(), dataset.process().decomposition().boxes());
        let name = dataset.field_name(step, rank);
        let source = Source::field_at(&dataset.directory().join(&name), dataset, step, rank);
        let mut add = |name: &str, source| {
            let content = Content::Copy(plan.add_source(source));
            plan.add_field(name, boxes[rank], content)
        };
        if !matches!(index.info().format, FileFormat::NetCdf4 | FileFormat::Fub) {
            return (add(&name, source) as u32, None);
        }
        let file = self.by_name.once(&name, &source.path.clone(), || add(&name, source));
        let coordinates_of = |step| index.fub_coordinates_name(step, rank, boxes.len());
        let coordinates =
            coordinates_of(step).zip(coordinates_of(self.coordinate_step.unwrap_or(step))).and_then(|(name, from)| {
                let path = dataset.directory().join(from);
                // CDMlib writes coordinates only when the solver asks, often for the first step alone.
                if self.coordinate_step.is_none() && !path.exists() {
                    self.lacks_coordinates.push(name);
                    return None;
                }
                let source = Source::named_by(&path, dataset.path().display().to_string());
                Some(self.by_name.once(&name, &path, || add(&name, source)) as u32)
            });
        (file as u32, coordinates)
    }

    pub fn warn_of_missing_coordinates(&self) {
        if let Some(first) = self.lacks_coordinates.first() {
            let (path, files) =
                (self.field.dataset.path().display(), count(self.lacks_coordinates.len(), "coordinate file"));
            console::warn(format!("{path} lacks {files}, such as {first}\n  -c STEP takes them from another step"));
        }
    }
}

/// Puts a unit's lists in order and drops repeats, once every field has added to it.
pub fn tidy(unit: Unit) -> Unit {
    // Copies have no spare capacity, and leave no gaps in the heap as shrinking would.
    let tidied = |mut list: Vec<usize>| {
        list.sort_unstable();
        list.dedup();
        list.clone()
    };
    Unit { files: tidied(unit.files), source_ranks: tidied(unit.source_ranks), reads: unit.reads.clone(), ..unit }
}

/// Warns of the boxes that have cells which the source never had.
pub fn warn_of_holes(
    field: &Field,
    planner: dfi::Planner<'_>,
    boxes: impl Iterator<Item = CellBox>,
    consequence: &str,
) {
    if planner.hole_cells(planner.grid().whole()) == 0 {
        return;
    }
    let holes: Vec<_> =
        boxes.map(|cells| planner.hole_cells(cells)).enumerate().filter(|&(_, cells)| cells > 0).collect();
    if !holes.is_empty() {
        let cells = count(holes.iter().map(|&(_, cells)| cells as usize).sum(), "cell");
        let ranks: Vec<_> = holes.iter().map(|&(rank, _)| rank).collect();
        let (path, plural) = (field.dataset.path().display(), if ranks.len() == 1 { "" } else { "s" });
        console::warn(format!(
            "{path}: a hole of the source covers {cells} of rank{plural} {}\n  {consequence}",
            some_of(&ranks)
        ));
    }
}
