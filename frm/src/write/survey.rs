//! Compares the plan with the output folder, changing nothing: what is done, what is left, and what is in the way.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};

use super::Run;
use super::history::History;
use crate::feedback::Problems;
use crate::manifest::{Provenance, Record};
use crate::plan::{Arrangement, Content, File, FileId, Method, Origin, Plan, Role};
use crate::sys::paths::{self, names_in};
use crate::sys::{Stamp, compare, parallel};

/// A file to write.
#[derive(Clone, Copy)]
pub struct Todo {
    pub file: FileId,
    /// The size of the file that it replaces.
    pub replaces: Option<u64>,
}

/// A file of frm's own that has to go.
pub struct Removal {
    pub name: String,
    pub role: Role,
    /// The bytes that this frees, unless other links to it remain.
    pub frees: Option<u64>,
}

#[derive(Default)]
pub struct UnitSurvey {
    pub unit: usize,
    pub has_folder: bool,
    pub kept: Vec<Record>,
    /// Indexes come last.
    pub todo: Vec<Todo>,
    /// Indexes come first.
    pub removals: Vec<Removal>,
    /// No longer needed, and already removed by a run that may have stopped before their folders.
    pub gone: Vec<String>,
    /// No longer needed, but changed since frm wrote them.
    pub spared: Vec<PathBuf>,
    problems: Problems,
}

impl UnitSurvey {
    /// The removed files that do not come back.
    pub fn obsolete(&self, plan: &Plan) -> impl Iterator<Item = &str> {
        let is_back = |name: &str| self.todo.iter().any(|todo| plan.files[todo.file].name == name);
        self.removals
            .iter()
            .filter(move |removal| removal.role != Role::Index || !is_back(&removal.name))
            .map(|removal| removal.name.as_str())
    }
}

enum Verdict {
    Keep(Record),
    Write { replaces: Option<u64> },
}

/// Surveys the run's units, and the ranks of an earlier stage beyond them.
pub fn survey(run: &Run<'_>, history: &History, problems: &mut Problems) -> Result<Vec<UnitSurvey>> {
    let surveyor = Surveyor {
        run,
        history,
        in_root: names_in(&run.plan.root)?,
        sources: OnceLock::new(),
        dependants: OnceLock::new(),
    };
    let surplus = history.units_beyond(run.plan.units.len());
    let units: Vec<_> = run.units().chain(surplus).collect();
    let mut surveys = parallel::try_map(run.options.threads, units.len(), |n| surveyor.unit(units[n]))?;
    surveys.iter_mut().for_each(|survey| problems.extend(std::mem::take(&mut survey.problems)));
    Ok(surveys)
}

pub struct Surveyor<'a> {
    pub run: &'a Run<'a>,
    pub history: &'a History,
    in_root: Vec<String>,
    sources: OnceLock<HashSet<PathBuf>>,
    dependants: OnceLock<HashMap<&'a str, &'a str>>,
}

impl<'a> Surveyor<'a> {
    pub fn entry(&self, path: &Path) -> Result<Option<Metadata>> {
        match fs::symlink_metadata(path) {
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(None),
            entry => entry.map(Some).with_context(|| format!("cannot look at {}", path.display())),
        }
    }

    pub fn is_source(&self, unit: usize, name: &str) -> bool {
        let Run { plan, checked, .. } = self.run;
        let sources = self.sources.get_or_init(|| {
            let linked =
                (0..plan.sources.len()).filter(|&source| checked.seen(source).is_some_and(|seen| seen.is_link));
            let read = linked.map(|source| &plan.sources[source].path).chain(&plan.inputs);
            read.flat_map(|path| [paths::real(path), paths::in_real_folder(path)])
                .chain(checked.real_paths.iter().cloned())
                .collect()
        });
        sources.contains(&self.run.real_path(unit, name))
    }

    fn unit(&self, unit: usize) -> Result<UnitSurvey> {
        self.run.pulse()?;
        let plan = self.run.plan;
        let is_rank = plan.arrangement == Arrangement::RankFolders;
        let has_folder = !is_rank || self.in_root.binary_search(&paths::rank_folder(unit)).is_ok();
        let mut survey = UnitSurvey { unit, has_folder, ..UnitSurvey::default() };
        let mut files = plan.units.get(unit).map_or_else(Vec::new, |unit| unit.files.clone());
        files.sort_by_key(|&file| plan.files[file].role == Role::Index);
        if !has_folder {
            survey.todo = files.into_iter().map(|file| Todo { file, replaces: None }).collect();
            return Ok(survey);
        }
        if survey.problems.note(self.check_folders(unit, &files)).is_none() {
            return Ok(survey);
        }
        if is_rank {
            self.find_obsolete(&files, &mut survey)?;
        }
        for &id in &files {
            let file = &plan.files[id];
            let verdict = self.judge(unit, file);
            self.run.pulse()?;
            // An index may not stand while the files that it lists come and go.
            let is_unsettled = !survey.todo.is_empty() || !survey.removals.is_empty();
            let must_wait = is_rank && file.role == Role::Index && is_unsettled;
            let replaces = match survey.problems.note(verdict) {
                Some(Verdict::Keep(record)) if must_wait && record.method != Method::Found => Some(record.bytes),
                Some(Verdict::Keep(record)) => {
                    survey.kept.push(record);
                    continue;
                }
                Some(Verdict::Write { replaces }) => replaces,
                None => continue,
            };
            if must_wait && replaces.is_some() {
                survey.removals.push(Removal { name: file.name.clone(), role: file.role, frees: replaces });
            }
            survey.todo.push(Todo { file: id, replaces: replaces.filter(|_| !must_wait) });
        }
        if is_rank {
            self.find_leftover(&files, &mut survey)?;
        }
        survey.removals.sort_by_key(|removal| removal.role != Role::Index);
        Ok(survey)
    }

    /// A link among the folders would lead the files somewhere else, perhaps onto their sources.
    fn check_folders(&self, unit: usize, files: &[FileId]) -> Result<()> {
        let plan = self.run.plan;
        let places: Vec<_> = files.iter().map(|&file| plan.place(unit, &plan.files[file].name)).collect();
        let inside = places.iter().filter(|place| !place.starts_with("../"));
        for folder in inside.flat_map(|place| paths::folders_above(place)).collect::<BTreeSet<_>>() {
            let path = plan.root.join(folder);
            match self.entry(&path)? {
                Some(entry) if entry.is_symlink() => {
                    bail!("{} is a symbolic link; frm writes only into real folders", path.display())
                }
                Some(entry) if !entry.is_dir() => bail!("{} is a file, where a folder is needed", path.display()),
                _ => {}
            }
        }
        Ok(())
    }

    fn find_obsolete(&self, files: &[FileId], survey: &mut UnitSurvey) -> Result<()> {
        let planned: HashSet<_> = files.iter().map(|&file| self.run.plan.files[file].name.as_str()).collect();
        let recorded: BTreeMap<_, _> =
            self.history.names(survey.unit).filter(|(name, _)| !planned.contains(name)).collect();
        for (name, records) in recorded.into_iter().filter(|(name, _)| paths::stays_inside(name)) {
            let path = self.run.path(survey.unit, name);
            let Some(entry) = self.entry(&path)? else {
                survey.gone.push(name.to_owned());
                continue;
            };
            match records.iter().find(|record| record.describes(&entry)) {
                Some(record) if record.method == Method::Found || self.is_source(survey.unit, name) => {}
                Some(record) => {
                    let frees = (entry.nlink() == 1).then_some(entry.len());
                    survey.removals.push(Removal { name: name.to_owned(), role: record.role, frees });
                }
                None => survey.spared.push(path),
            }
        }
        Ok(())
    }

    fn judge(&self, unit: usize, file: &File) -> Result<Verdict> {
        let (run, path) = (self.run, self.run.path(unit, &file.name));
        let Some(entry) = self.entry(&path)? else { return Ok(Verdict::Write { replaces: None }) };
        if self.is_source(unit, &file.name) {
            bail!("{} is a source, and would be overwritten\n  choose another output folder", path.display());
        } else if entry.is_dir() {
            bail!("{} is a folder, where a file is needed", path.display());
        }
        let (records, method) = (self.history.records(unit, &file.name), run.method(file));
        let replace = Verdict::Write { replaces: Some(if entry.nlink() == 1 { entry.len() } else { 0 }) };
        let keep = |method| Verdict::Keep(run.record(file, method, Stamp::from(&entry)));
        let source = file.copied_source().and_then(|source| run.checked.seen(source));
        let is_the_source = source.is_some_and(|seen| (seen.device, seen.inode) == paths::inode(&entry));
        let own = records.iter().rev().find(|record| record.describes(&entry));

        if is_the_source && method == Method::Hardlink {
            let was_made_here = records.iter().any(|record| record.method == Method::Hardlink);
            return Ok(keep(if was_made_here { method } else { Method::Found }));
        }
        if let Some(record) = own.filter(|record| !(is_the_source && record.method == Method::Found)) {
            let is_current = record.digest.0 == run.checked.digest(file);
            let only_grows =
                || self.gains_steps(file, record) || (!is_current && self.gains_lines(file, record, &path));
            let is_guarded = record.method == Method::Found || (record.result && !only_grows());
            // A hard link that is not the source's inode is out of date, whatever its record says.
            let is_as_planned = record.method == method && method != Method::Hardlink;
            if is_current && (is_guarded || is_as_planned) {
                return Ok(Verdict::Keep(record.clone()));
            } else if !is_guarded {
                if !is_current && !run.options.force {
                    self.ensure_unneeded(file, &path, &entry)?;
                }
                return Ok(replace);
            }
        }
        let is_independent = entry.is_file() && !is_the_source && (entry.nlink() == 1 || method == Method::Shared);
        let leads_to =
            |source: usize| fs::read_link(&path).is_ok_and(|target| target == run.checked.real_paths[source]);
        if is_independent && self.has_planned_content(file, &path, &entry)? {
            Ok(keep(Method::Found))
        } else if method == Method::Symlink && file.copied_source().is_some_and(leads_to) {
            Ok(Verdict::Keep(run.record(file, Method::Found, Stamp { bytes: run.bytes(file), ..Stamp::from(&entry) })))
        } else if run.options.force || self.is_expendable(unit, file, &entry) {
            Ok(replace)
        } else {
            let is_foreign = records.iter().all(|record| record.method == Method::Found);
            let why = match own {
                Some(record) if record.result => "holds gathered results, and may be their only copy",
                _ if is_foreign => "was not written by frm",
                _ => "has changed since frm wrote it",
            };
            bail!("{} {why}\n  move it away, choose another output folder, or replace it with --force", path.display())
        }
    }

    /// Whether `file` is an index whose new version leaves out none of the results that `old` lists.
    fn gains_steps(&self, file: &File, old: &Record) -> bool {
        let plan = self.run.plan;
        let covers_results = || {
            let listed: HashSet<_> = plan.needs.get(&file.name).into_iter().flatten().collect();
            old.needs.iter().all(|name| listed.contains(name))
        };
        file.role == Role::Index && plan.holds_results && covers_results()
    }

    /// Whether `file` is a log that was gathered to `path` before, and has only been added to since.
    fn gains_lines(&self, file: &File, old: &Record, path: &Path) -> bool {
        let Some(source) = file.copied_source() else { return false };
        let real_path = &self.run.checked.real_paths[source];
        matches!(self.run.plan.sources[source].origin, Origin::Output)
            && matches!(&old.from, Provenance::File(from) if from.as_path() == *real_path)
            && compare::holds_start_of(path, real_path, &|| self.run.pulse()).unwrap_or(false)
    }

    /// Refuses to change a file under earlier output that stays.
    fn ensure_unneeded(&self, file: &File, path: &Path, entry: &Metadata) -> Result<()> {
        let Some(dependant) = self.dependant_of(&file.name) else { return Ok(()) };
        ensure!(
            self.has_planned_content(file, path, entry)?,
            "{} would change, but {} still needs it\n  choose another output folder, or replace it with --force",
            path.display(),
            self.run.path(0, dependant).display()
        );
        Ok(())
    }

    /// A file of an earlier plan that stays, and that lists `name` or is read with it.
    fn dependant_of(&self, name: &str) -> Option<&str> {
        if self.run.plan.arrangement == Arrangement::RankFolders {
            return None;
        }
        let find_all = || {
            let planned: HashSet<_> = self.run.plan.files.iter().map(|file| file.name.as_str()).collect();
            let others: BTreeMap<_, _> = self.history.names(0).filter(|(name, _)| !planned.contains(name)).collect();
            // A file that was edited or touched since is taken to need what any of its records did.
            let in_force = |(name, records): (&str, &'a [Record])| {
                let entry = self.run.path(0, name).symlink_metadata().ok()?;
                Some(records.iter().rfind(|record| record.describes(&entry)).map_or(records, std::slice::from_ref))
            };
            let has_needs = |(_, records): &(&str, &[Record])| records.iter().any(|record| !record.needs.is_empty());
            let staying = others.into_iter().filter(has_needs).filter_map(in_force).flatten();
            staying
                .flat_map(|record| record.needs.iter().map(|needed| (needed.as_str(), record.name.as_str())))
                .collect()
        };
        self.dependants.get_or_init(find_all).get(name).copied()
    }

    fn has_planned_content(&self, file: &File, path: &Path, entry: &Metadata) -> Result<bool> {
        let pulse = &|| self.run.pulse();
        let is_checked = file.sources().iter().all(|&source| self.run.checked.seen(source).is_some());
        match &file.content {
            _ if !is_checked || (!file.has_estimated_size() && self.run.bytes(file) != entry.len()) => Ok(false),
            Content::Copy(source) => compare::holds_copy_of(path, &self.run.plan.sources[*source].path, pulse),
            Content::Text(text) => compare::holds(path, pulse, |out| Ok(out.write_all(text.bytes())?)),
            Content::Made(made) => compare::holds(path, pulse, |out| made.recipe.write(out)),
        }
    }
}
