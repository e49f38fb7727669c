//! The files that one field puts into rank folders.

use std::collections::HashMap;

use anyhow::Result;
use dfi::{CellBox, FileFormat, Process};

use crate::feedback::{Messages, count, some_of};
use crate::plan::{Content, FileId, Origin, Plan, Read, Role, Source, Text, Unit};
use crate::source::{Field, fub_coordinates, has_fub_coordinates};
use crate::sys::paths;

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
    /// The steps of the staged index, in its order.
    pub listed_steps: Vec<u64>,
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
        let (path, prefix) = (field.dataset.path(), &field.dataset.index().info().prefix);
        let process_name =
            if prefix.is_empty() { format!("dfi{number}_proc.dfi") } else { format!("{prefix}_proc.dfi") };
        let mut index = field.relocated_index("./", &process_name)?;
        // A slice that has to stay, or that a converter is to read, must not keep the reader from the others.
        index.respell_non_finite()?;
        index.check_finite()?;
        let listed_steps = index.listed_steps().to_vec();
        let index_text = Text::new(index.to_text(), path);
        let (process, coordinates) = common.coordinates(plan, field, process, coordinates)?;
        let index = plan.add(paths::file_name(path)?, Role::Index, Content::Text(index_text));
        let process =
            plan.add(process_name, Role::Process, Content::Text(Text::of_process(&process, &field.process_path())));
        Ok(Self { index, listed_steps, files: [index, process].into_iter().chain(coordinates).collect() })
    }

    pub fn give_to(&self, unit: &mut Unit) {
        unit.files.extend(&self.files);
    }
}

/// A field whose files are staged whole.
pub struct StagedField<'a> {
    pub field: &'a Field,
    pub dfis: StagedDfis,
    coordinate_step: Option<u64>,
    /// The field file and any coordinates, for each step and source rank that has been asked for.
    added: Vec<Option<(u32, Option<u32>)>>,
    /// The step by which a file of all steps is checked.
    last_record: Option<u64>,
    /// For each step, whether it has fub coordinates.
    has_coordinates: Vec<bool>,
    /// For names that can serve several steps.
    by_name: Common,
    lacks_coordinates: Vec<String>,
}

impl<'a> StagedField<'a> {
    pub fn add_all(
        plan: &mut Plan,
        fields: &'a [Field],
        coordinate_step: Option<u64>,
        messages: Messages<'_>,
    ) -> Result<Vec<Self>> {
        if coordinate_step.is_some()
            && fields.iter().all(|field| field.dataset.index().info().format != FileFormat::Fub)
        {
            messages.warn("-c is ignored, since it is for fub files");
        }
        let mut common = Common::default();
        let add = |(number, field): (usize, &'a Field)| {
            let process = field.dataset.process();
            let dfis = StagedDfis::add(plan, &mut common, field, number, process, None)?;
            let added = vec![None; field.steps.len() * process.decomposition().ranks()];
            let has_coordinates = |&step| coordinate_step.is_some() || has_fub_coordinates(&field.dataset, step);
            let has_coordinates = field.steps.iter().map(has_coordinates).collect();
            Ok(Self {
                field,
                dfis,
                coordinate_step,
                added,
                last_record: field.last_record(),
                has_coordinates,
                by_name: Common::default(),
                lacks_coordinates: Vec::new(),
            })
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
        steps: impl ExactSizeIterator<Item = usize> + Clone,
    ) {
        let ranks = self.field.dataset.process().decomposition().ranks();
        let overlaps = planner.overlaps(cells);
        for at in steps.clone() {
            for rank in overlaps.iter().map(|overlap| overlap.rank) {
                let known = self.added[at * ranks + rank];
                let (file, coordinates) = known.unwrap_or_else(|| self.add(plan, at, rank));
                self.added[at * ranks + rank] = Some((file, coordinates));
                unit.files.extend([file].into_iter().chain(coordinates).map(|file| file as FileId));
            }
        }
        unit.source_ranks.extend(overlaps.iter().map(|overlap| overlap.rank));
        let reads_all = steps.len() == self.dfis.listed_steps.len();
        let steps = (!reads_all).then(|| steps.map(|at| self.field.steps[at]).collect());
        unit.reads.push(Read { index: self.dfis.index, cells, refined: planner.is_refined(), steps });
    }

    /// `at` is a place among the field's steps.
    fn add(&mut self, plan: &mut Plan, at: usize, rank: usize) -> (u32, Option<u32>) {
        let dataset = &self.field.dataset;
        let step = self.last_record.unwrap_or(self.field.steps[at]);
        let cells = dataset.process().decomposition().boxes()[rank];
        let name = dataset.field_name(step, rank);
        let source = Source::field_at(&dataset.directory().join(&name), dataset, step, rank);
        let mut add = |name: &str, source| {
            let content = Content::Copy(plan.add_source(source));
            plan.add_field(name, cells, content)
        };
        if !matches!(dataset.index().info().format, FileFormat::NetCdf4 | FileFormat::Fub) {
            return (add(&name, source) as u32, None);
        }
        let mut add_once =
            |name: &str, source: Source| self.by_name.once(name, &source.path.clone(), || add(name, source)) as u32;
        let file = add_once(&name, source);
        let Some(name) = dataset.fub_coordinates_name(step, rank) else { return (file, None) };
        if !self.has_coordinates[at] {
            self.lacks_coordinates.push(name);
            return (file, None);
        }
        let source = fub_coordinates(dataset, self.coordinate_step.unwrap_or(step), rank);
        (file, source.map(|source| add_once(&name, source)))
    }

    pub fn warn_of_missing_coordinates(&self, messages: Messages<'_>) {
        if let Some(first) = self.lacks_coordinates.first() {
            let (path, files) =
                (self.field.dataset.path().display(), count(self.lacks_coordinates.len(), "coordinate file"));
            messages.warn(format!("{path} lacks {files}, such as {first}\n  -c STEP takes them from another step"));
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
    messages: Messages<'_>,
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
        messages.warn(format!(
            "{path}: a hole of the source covers {cells} of rank{plural} {}\n  {consequence}",
            some_of(&ranks)
        ));
    }
}
