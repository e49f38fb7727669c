//! `frm gather`: one ordinary run from what a job left in its rank folders.

mod staged;

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::{Dataset, FileNaming};

use super::common::check_file_count;
use super::common::fields::{Field, Opener, newest_without_fault};
use super::common::staged::Common;
use super::{Access, Steps};
use crate::console::{self, Problems};
use crate::plan::{Arrangement, Content, FileId, Move, Plan, Role, Source, Text, Unit};
use crate::{check, parallel, paths};
use staged::{Age, Staged};

pub struct Gather {
    pub folder: PathBuf,
    pub output: PathBuf,
    /// Paths from rank 0's folder. None means every index that the job wrote.
    pub indexes: Vec<PathBuf>,
    pub steps: Steps,
    pub moves: bool,
}

/// One field as the job left it.
struct Scattered {
    /// The index as rank 0 has it.
    first: Arc<Dataset>,
    /// The index's path from rank 0's folder. Each rank's files lie at the same place in its own.
    path_in_folder: PathBuf,
    /// The decomposition that was staged, where no manifest tells.
    unrecorded: Option<(dfi::Process, String)>,
    /// The steps that the job wrote.
    steps: Vec<u64>,
    /// Those that an earlier gather has put into the output folder.
    gathered: Vec<u64>,
    /// By listed step, then by rank. Kept because telling an age can mean reading the file.
    ages: HashMap<u64, Vec<Option<Age>>>,
}

impl Scattered {
    fn ages_at(&self, step: u64) -> &[Option<Age>] {
        self.ages.get(&step).map_or(&[], Vec::as_slice)
    }

    fn is_moved(&self, step: u64) -> bool {
        self.gathered.contains(&step) && self.ages_at(step).iter().all(Option::is_none)
    }

    /// The `DirectoryPath` of the gathered index.
    fn directory(&self) -> &str {
        let directory = self.first.index().info().directory.trim_start_matches("./").trim_end_matches('/');
        if paths::stays_inside(directory) { directory } else { "./" }
    }

    /// A gathered file's path from the output folder.
    fn place(&self, name: &str) -> String {
        if self.directory() == "./" { name.to_owned() } else { format!("{}/{name}", self.directory()) }
    }
}

impl Gather {
    fn rank_path(&self, rank: usize, inner: &Path) -> PathBuf {
        self.folder.join(paths::rank_folder(rank)).join(inner).components().collect()
    }

    pub fn plan(&self, access: Access) -> Result<Plan> {
        let first_folder = self.rank_path(0, Path::new(""));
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

        let staged = Staged::load(&self.folder)?;
        let mut fields = Vec::new();
        for (path_in_folder, first) in self.open_indexes(&first_folder, &staged)? {
            check_file_count(first.index().steps().len() * first.process().decomposition().ranks())?;
            let mut field = Scattered {
                unrecorded: staged.unrecorded_stage(&first),
                first,
                path_in_folder,
                steps: Vec::new(),
                gathered: Vec::new(),
                ages: HashMap::new(),
            };
            field.ages =
                field.first.index().steps().map(|step| (step, self.ages(&field, step, &staged, access))).collect();
            field.gathered = self.gathered_steps(&field, access);
            field.steps = Self::own_steps(&field, &staged);
            fields.push(field);
        }
        let latest = self.steps.wants_latest().then(|| self.latest_complete(&fields, access)).transpose()?;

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
            closing.extend(self.add_field(&mut plan, &mut common, scattered, &field)?);
            problems.note(self.check_ages(scattered, &field.steps));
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

    /// The path of a field file from its rank's folder, or its absolute path.
    fn file_in_folder(field: &Scattered, name: &str) -> PathBuf {
        let path = paths::folder_of(&field.path_in_folder).join(&field.first.index().info().directory).join(name);
        path.components().filter(|part| *part != Component::CurDir).collect()
    }

    fn source(&self, field: &Scattered, step: u64, rank: usize) -> Source {
        let path = self.rank_path(rank, &Self::file_in_folder(field, &field.first.field_name(step, rank)));
        Source::field_at(&path, &field.first, step, rank)
    }

    /// For each rank; `None` where there is no file.
    fn ages(&self, field: &Scattered, step: u64, staged: &Staged<'_>, access: Access) -> Vec<Option<Age>> {
        let (boxes, unrecorded) = (field.first.process().decomposition().boxes(), field.unrecorded.as_ref());
        parallel::map(access.threads, boxes.len(), |rank| {
            let inner = Self::file_in_folder(field, &field.first.field_name(step, rank));
            self.rank_path(rank, &inner)
                .exists()
                .then(|| staged.age(rank, &inner.to_string_lossy(), boxes[rank], unrecorded))
        })
    }

    /// The steps that the output folder's index has just as the job's does, with whole files of the job's boxes.
    fn gathered_steps(&self, field: &Scattered, access: Access) -> Vec<u64> {
        let (dataset, index) = (&field.first, field.first.index());
        let Ok(earlier) = dfi::Index::read(self.output.join(dataset.path().file_name().unwrap_or_default())) else {
            return Vec::new();
        };
        let is_whole = |&step: &u64| {
            let path = |rank| self.output.join(field.place(&dataset.field_name(step, rank)));
            let inspect = |rank| check::inspect(&Source::field_at(&path(rank), dataset, step, rank), true);
            parallel::try_map(access.threads, dataset.process().decomposition().ranks(), inspect).is_ok()
        };
        index.steps().filter(|&step| earlier.slice(step) == index.slice(step)).filter(is_whole).collect()
    }

    /// A solver that appends to its index goes on listing the steps that it started from, in another decomposition.
    fn own_steps(field: &Scattered, staged: &Staged<'_>) -> Vec<u64> {
        let is_own = |&step: &u64| {
            let ages = field.ages_at(step);
            let is_whole = ages.iter().all(|age| age.is_some_and(|age| age != Age::Stale));
            let was_staged = ages.iter().any(Option::is_some) || staged.lists(&field.first, step);
            let is_own = is_whole
                || ages.contains(&Some(Age::New))
                || ages.contains(&Some(Age::Earlier))
                || !was_staged
                || field.is_moved(step);
            if !is_own {
                console::note(format!(
                    "step {step} of {} is left out: its files are the staged input, not the job's",
                    field.first.path().display()
                ));
            }
            is_own
        };
        field.first.index().steps().filter(is_own).collect()
    }

    fn check_ages(&self, field: &Scattered, steps: &[u64]) -> Result<()> {
        let mut problems = Problems::default();
        for &step in steps {
            let ages = field.ages_at(step);
            let has_new_files = ages.contains(&Some(Age::New));
            for (rank, age) in ages.iter().enumerate() {
                let impostor = match age {
                    Some(Age::Stale) => "the staged input of that name",
                    Some(Age::StagedAndFitting) if has_new_files => {
                        "the staged input, while other ranks wrote the step anew"
                    }
                    Some(Age::Earlier) if has_new_files => "from before the stage, so of an earlier job",
                    _ => continue,
                };
                let path = self.source(field, step, rank).path;
                let doubt =
                    if field.unrecorded.is_some() { ", going by its time, as there is no manifest" } else { "" };
                problems.add(format!(
                    "rank {rank}'s file of step {step} is missing: {} is {impostor}{doubt}",
                    path.display()
                ));
            }
        }
        problems.into_result()
    }

    fn latest_complete(&self, fields: &[Scattered], access: Access) -> Result<u64> {
        let listed = fields.iter().flat_map(|field| field.steps.iter().copied());
        newest_without_fault(listed.collect(), |step| {
            fields.iter().find_map(|field| {
                if !field.steps.contains(&step) {
                    return Some(format!("{} does not list it", field.first.path().display()));
                } else if field.is_moved(step) {
                    return None;
                }
                let inspect = |rank| check::inspect(&self.source(field, step, rank), true);
                let inspected =
                    parallel::try_map(access.threads, field.first.process().decomposition().ranks(), inspect);
                inspected.and_then(|_| self.check_ages(field, &[step])).err().map(|fault| fault.to_string())
            })
        })
    }

    /// Adds a unit for each rank and step, and gives the DFIs, which are written last.
    fn add_field(
        &self,
        plan: &mut Plan,
        common: &mut Common,
        scattered: &Scattered,
        field: &Field,
    ) -> Result<Vec<FileId>> {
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
            let mut wanted = vec![(dataset.field_name(step, rank), self.source(scattered, step, rank))];
            if let Some(name) = index.fub_coordinates_name(step, rank, boxes.len()) {
                let path = self.rank_path(rank, &Self::file_in_folder(scattered, &name));
                wanted.extend(
                    path.exists().then(|| (name, Source::named_by(path, dataset.path().display().to_string()))),
                );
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
        let text = Text::of_process(&process, &process_path);
        let process = common.once(&process_name, &paths::real(&process_path), || {
            plan.add(&process_name, Role::Process, Content::Text(text))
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
}
