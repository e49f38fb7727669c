//! `frm gather`: one ordinary run from what a job left in its rank folders.

mod gathered;
mod scattered;
mod staged;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::{Dataset, FileNaming};

use super::common::fields::{Field, Opener, newest_without_fault};
use super::common::staged::Common;
use super::{Access, Steps};
use crate::console::Problems;
use crate::paths;
use crate::plan::{Arrangement, Content, FileId, Move, Plan, Role, Source, Text, Unit};
use gathered::Gathered;
use scattered::Scattered;
use staged::Staged;

pub struct Gather {
    pub folder: PathBuf,
    pub output: PathBuf,
    /// Paths from rank 0's folder. None means every index that the job wrote.
    pub indexes: Vec<PathBuf>,
    pub steps: Steps,
    pub moves: bool,
}

impl Gather {
    pub fn plan(&self, access: Access) -> Result<Plan> {
        let first_folder = self.folder.join(paths::rank_folder(0));
        ensure!(first_folder.is_dir(), "{} has no rank folder 000000", self.folder.display());
        let inside = paths::relative(&self.folder, &self.output)
            .components()
            .next()
            .map(|part| part.as_os_str().to_string_lossy().into_owned());
        ensure!(
            inside.is_none_or(|name| name.parse::<usize>().is_err()),
            "{} is in a rank folder; gather somewhere else",
            self.output.display()
        );

        let (staged, gathered) = (Staged::load(&self.folder)?, Gathered::load(&self.output)?);
        let mut fields = Vec::new();
        for (path_in_folder, first) in self.open_indexes(&first_folder, &staged)? {
            fields.push(Scattered::survey(&self.folder, path_in_folder, first, &staged, &gathered, access)?);
        }
        let latest = self.steps.wants_latest().then(|| latest_complete(&fields, access)).transpose()?;

        let (mut plan, mut problems) = (Plan::new(&self.output, Arrangement::OneFolder), Problems::default());
        plan.holds_results = true;
        let (mut common, mut closing, mut emptied, mut processes) =
            (Common::default(), Vec::new(), Vec::new(), Vec::new());
        for scattered in &fields {
            let Some(steps) =
                problems.note(self.steps.pick(&scattered.steps, latest, scattered.first.path().display()))
            else {
                continue;
            };
            let field = Field { dataset: scattered.first.clone(), steps };
            let takes_all = scattered.steps.iter().all(|&step| field.steps.contains(&step) || scattered.is_moved(step));
            if self.moves && !takes_all && scattered.first.index().info().naming == FileNaming::Rank {
                let path = scattered.first.path().display();
                problems
                    .add(format!("{path} keeps all steps in one file for each rank, so --move cannot take only some"));
            }
            closing.extend(add_field(&mut plan, &mut common, scattered, &field)?);
            problems.note(scattered.check_ages(&field.steps));
            if takes_all {
                emptied.push(field.dataset.path().to_owned());
                processes.push(field.process_path());
            }
        }
        problems.into_result()?;
        // An index that was left behind may still need the proc DFI.
        if emptied.len() == fields.len() && self.indexes.is_empty() {
            emptied
                .extend(processes.into_iter().filter(|path| paths::real(path).starts_with(paths::real(&first_folder))));
        }
        closing.sort_unstable();
        closing.dedup();
        plan.close_with(closing);
        plan.moves = self.moves.then(|| Move { real_folder: paths::real(&self.folder), dfis: emptied });
        Ok(plan)
    }

    fn open_indexes(&self, first_folder: &Path, staged: &Staged<'_>) -> Result<Vec<(PathBuf, Arc<Dataset>)>> {
        let (mut opener, mut problems, mut found) = (Opener::default(), Problems::default(), Vec::new());
        for name in &self.indexes {
            let name = name.strip_prefix(first_folder).unwrap_or(name);
            for path in problems.note(paths::expand_in(first_folder, name)).unwrap_or_default() {
                let inner = path.strip_prefix(first_folder).unwrap_or(&path).to_owned();
                if inner == name || !staged.is_staged_dfi(&inner.to_string_lossy()) {
                    found.extend(problems.note(opener.open(&path)).flatten().map(|dataset| (inner, dataset)));
                }
            }
        }
        let walk = walkdir::WalkDir::new(first_folder).sort_by_file_name().into_iter();
        for entry in walk
            .filter_entry(|entry| self.indexes.is_empty() && !entry.file_name().as_encoded_bytes().starts_with(b"."))
        {
            let path = entry?.into_path();
            let name = path.strip_prefix(first_folder)?;
            let is_dfi =
                path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("dfi")) && path.is_file();
            if is_dfi && !staged.is_staged_dfi(&name.to_string_lossy()) {
                found.extend(problems.note(opener.open(&path)).flatten().map(|dataset| (name.to_owned(), dataset)));
            }
        }
        problems.into_result()?;
        ensure!(
            !found.is_empty(),
            "{} has no index DFI but those that were staged\n  has the job run and written a step, or is it gathered already?",
            first_folder.display()
        );
        Ok(found)
    }
}

fn latest_complete(fields: &[Scattered], access: Access) -> Result<u64> {
    let listed = fields.iter().flat_map(|field| field.steps.iter().copied());
    newest_without_fault(listed.collect(), |step| {
        fields.iter().find_map(|field| Some(field.check_step(step, access).err()?.to_string()))
    })
}

/// Adds a unit for each rank and step, and gives the DFIs, which are written last.
fn add_field(plan: &mut Plan, common: &mut Common, scattered: &Scattered, field: &Field) -> Result<Vec<FileId>> {
    let (dataset, index) = (&field.dataset, field.dataset.index());
    field.protect(plan);
    let boxes = dataset.process().decomposition().boxes();
    // A NetCDF file can hold all steps.
    let steps = if index.info().naming == FileNaming::Rank { &field.steps[..1] } else { &field.steps };
    for (&step, (rank, &cells)) in steps
        .iter()
        .filter(|&&step| !scattered.is_moved(step))
        .flat_map(|step| boxes.iter().enumerate().map(move |pair| (step, pair)))
    {
        let mut wanted = vec![(dataset.field_name(step, rank), scattered.source(step, rank))];
        if let Some(name) = index.fub_coordinates_name(step, rank, boxes.len()) {
            let path = scattered.path(rank, &name);
            wanted.extend(path.exists().then(|| (name, Source::named_by(path, dataset.path().display().to_string()))));
        }
        let mut files = Vec::new();
        for (name, source) in wanted {
            let (name, path) = (scattered.place(&name), source.path.clone());
            common.once(&name, &path, || {
                let content = Content::Copy(plan.add_source(source));
                files.push(plan.add_field(&name, cells, content));
                files[files.len() - 1]
            });
        }
        plan.units.push(Unit { rank, cells: Some(cells), source_ranks: vec![rank], files, reads: Vec::new() });
    }
    let (process, coordinates) = common.coordinates(plan, field, dataset.process(), None)?;
    let process_path = field.process_path();
    let process_name = paths::file_name(&process_path)?;
    let process = common.once(&process_name, &paths::real(&process_path), || {
        plan.add(&process_name, Role::Process, Content::Text(Text::of_process(&process, &process_path)))
    });
    let mut steps = [&field.steps[..], &scattered.gathered].concat();
    steps.sort_unstable();
    steps.dedup();
    let listed = steps.iter().flat_map(|&step| (0..boxes.len()).map(move |rank| dataset.field_name(step, rank)));
    let name = paths::file_name(dataset.path())?;
    plan.needs.insert(name.clone(), listed.map(|name| scattered.place(&name)).collect());
    let index = Field { dataset: dataset.clone(), steps }.relocated_index(scattered.directory(), &process_name)?;
    let index = plan.add(name, Role::Index, Content::Text(Text::new(index.to_text(), dataset.path())));
    Ok(coordinates.into_iter().chain([process, index]).collect())
}
