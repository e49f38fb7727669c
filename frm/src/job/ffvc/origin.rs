//! The run that an FFVC job goes on from: where its indexes are, and which step is taken.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dfi::{Dataset, Moment};

use super::indexes::{self, IndexKey};
use super::input::Input;
use super::session::Session;
use crate::feedback::{Messages, Problems, Usage};
use crate::source::{Access, Field, Opener, Steps, choose_steps, latest_for_restart, no_such_step};
use crate::sys::paths;

/// The step of an old run that a job starts from.
pub struct Origin {
    pub moment: Moment,
    /// The indexes that FFVC will open. Two keys may name the same one.
    pub indexes: Vec<(IndexKey, Arc<Dataset>)>,
}

/// Finds the origin of a job.
pub struct Search<'a> {
    pub input: &'a Input,
    pub session: &'a Session<'a>,
    /// Where the command line says that the indexes are.
    pub folder: Option<&'a Path>,
    pub access: Access<'a>,
}

/// The folder that the arguments name, or that the indexes which they name are in.
pub fn folder_of_run(arguments: &[PathBuf]) -> Result<Option<PathBuf>> {
    let mut folders: Vec<PathBuf> = Vec::new();
    for argument in arguments {
        for path in paths::expand(argument)? {
            ensure!(
                path.exists(),
                "{} is missing\n  a first run takes no folder",
                path.display()
            );
            let folder = if path.is_dir() {
                path
            } else {
                paths::folder_of(&path).to_owned()
            };
            if folders
                .iter()
                .all(|known| paths::real(known) != paths::real(&folder))
            {
                folders.push(folder);
            }
        }
    }
    ensure!(
        folders.len() <= 1,
        Usage("--ffvc takes one folder, the run to go on from".into())
    );
    Ok(folders.pop())
}

impl Search<'_> {
    /// `None` for a first run.
    pub fn find(&self, steps: &Steps, messages: Messages<'_>) -> Result<Option<Origin>> {
        let named_step = match steps.numbers().as_deref() {
            _ if steps.is_all() => self.session.step()?,
            Some(&[step]) => Some(step),
            _ => None,
        };
        if steps.is_all() && named_step.is_none() {
            self.warn_of_unused_folder(messages);
            return Ok(None);
        } else if named_step == Some(0) {
            return Ok(None);
        }
        let (averages, instants): (Vec<_>, Vec<_>) = indexes::keys(self.input)?
            .iter()
            .partition(|key| key.is_average);
        let mut opener = Opener::new(messages);
        let mut indexes = self.open_all(&instants, &mut opener, messages)?;
        let first = indexes[0].1.clone();
        // Whether the averages are needed depends on the step, and `latest` on the averages.
        let may_need_averages = first
            .index()
            .slices()
            .any(|slice| self.needs_averages(slice.moment));
        let averages = if may_need_averages {
            self.open_all(&averages, &mut opener, messages)
        } else {
            Ok(Vec::new())
        };

        let step = match named_step {
            Some(step) => step,
            None => self.choose(steps, &indexes, averages.as_deref().unwrap_or_default())?,
        };
        if step == 0 {
            messages.note(format!(
                "{} has only come to step 0, so this is a first run",
                first.path().display()
            ));
            return Ok(None);
        }
        let why = if steps.is_all() {
            format!("{} is {step}, but ", self.session.place())
        } else {
            String::new()
        };
        let moment = moment_of(&first, step, &why)?;
        if self.session.would_read_averages(moment)? {
            indexes.extend(averages.map_err(|fault| self.with_way_round(fault, &first))?);
        }
        let mut problems = Problems::default();
        for (key, dataset) in &indexes {
            problems.note(moment_of(
                dataset,
                step,
                &format!("{}: ", self.input.place(&key.key())),
            ));
        }
        problems.into_result()?;
        Ok(Some(Origin { moment, indexes }))
    }

    fn warn_of_unused_folder(&self, messages: Messages<'_>) {
        if let Some(folder) = self.folder {
            messages.warn(format!(
                "{} is 0, so this is a first run, and {} is not used\n  `-s latest` goes on from its last step",
                self.session.place(),
                Path::new(".").join(folder).display()
            ));
        }
    }

    /// A job that is killed soon after its statistics began has written no averages yet.
    fn with_way_round(&self, fault: anyhow::Error, run: &Dataset) -> anyhow::Error {
        let mut moments = run.index().slices().map(|slice| slice.moment);
        let Some(before) = moments.rfind(|&moment| moment.step > 0 && !self.needs_averages(moment))
        else {
            return fault;
        };
        anyhow!("{fault:#}\n  `-s {}` needs no averages", before.step)
    }

    fn needs_averages(&self, moment: Moment) -> bool {
        self.session.would_read_averages(moment).unwrap_or(true)
    }

    fn choose(
        &self,
        steps: &Steps,
        instants: &[(IndexKey, Arc<Dataset>)],
        averages: &[(IndexKey, Arc<Dataset>)],
    ) -> Result<u64> {
        let first = &instants[0].1;
        let datasets = |indexes: &[(IndexKey, Arc<Dataset>)]| {
            indexes.iter().map(|(_, dataset)| dataset.clone()).collect()
        };
        let [instants, averages]: [Vec<_>; 2] = [instants, averages].map(datasets);
        let more_at = |step| match first.index().slice(step) {
            Some(slice) if self.needs_averages(slice.moment) => &averages[..],
            _ => &[],
        };
        let latest = steps
            .wants_latest()
            .then(|| latest_for_restart(&instants, more_at, self.access))
            .transpose()?;
        let listed: Vec<_> = first.index().steps().collect();
        if latest == Some(0) && listed.len() > 1 {
            bail!(
                "no step after 0 is whole, and FFVC would compute everything again\n  `-s 0` stages that"
            );
        }
        match steps.pick(&listed, latest, first.path().display())?[..] {
            [step] => Ok(step),
            _ => bail!(Usage(
                "FFVC goes on from one step, so -s must choose just one".into()
            )),
        }
    }

    fn open_all(
        &self,
        keys: &[IndexKey],
        opener: &mut Opener<'_>,
        messages: Messages<'_>,
    ) -> Result<Vec<(IndexKey, Arc<Dataset>)>> {
        let mut problems = Problems::default();
        let mut open = |key: IndexKey| {
            let dataset = self
                .locate(key, messages)
                .and_then(|path| opener.open_index(&path, messages));
            Some((
                key,
                problems.note(dataset.with_context(|| self.input.place(&key.key())))?,
            ))
        };
        let indexes = keys.iter().filter_map(|&key| open(key)).collect();
        problems.into_result().map(|()| indexes)
    }

    /// In a folder that a job wrote, an index has FFVC's own name, whatever the input called the one before it.
    fn locate(&self, key: IndexKey, messages: Messages<'_>) -> Result<PathBuf> {
        let written_name = key.written_name();
        let name = self.input.name(&key.key())?.unwrap_or(&written_name);
        let Some(folder) = self.folder else {
            let path = self.input.find(name, messages);
            ensure!(
                path.exists(),
                "{} is missing\n  name the folder of the run to go on from",
                path.display()
            );
            return Ok(path);
        };
        let last_part = name.rsplit('/').next().unwrap_or(name);
        let candidates = [last_part, &written_name].map(|name| folder.join(name));
        if let Some(path) = candidates.iter().find(|path| path.is_file()) {
            return Ok(path.clone());
        }
        let is_stage = folder.join(paths::rank_folder(0)).is_dir();
        let hint = if is_stage {
            "\n  this is a stage; `frm gather` makes a run of it"
        } else {
            ""
        };
        bail!("{} is missing{hint}", candidates[0].display())
    }
}

/// `why` starts the error, and says who wants the step.
fn moment_of(dataset: &Dataset, step: u64, why: &str) -> Result<Moment> {
    let listed: Vec<_> = dataset.index().steps().collect();
    let owner = format!("{why}{}", dataset.path().display());
    Ok(dataset
        .index()
        .slice(step)
        .ok_or_else(|| no_such_step(owner, &format!("step {step}"), &listed))?
        .moment)
}

impl Origin {
    /// Each index once, with its step.
    pub fn fields(&self, access: Access<'_>) -> Result<Vec<Field>> {
        let mut datasets: Vec<Arc<Dataset>> = Vec::new();
        for (_, dataset) in &self.indexes {
            if datasets.iter().all(|known| known.path() != dataset.path()) {
                datasets.push(dataset.clone());
            }
        }
        choose_steps(datasets, &Steps::one(self.moment.step), access)
    }

    pub fn first(&self) -> &Dataset {
        &self.indexes[0].1
    }

    pub fn check_contents(&self, input: &Input) -> Result<()> {
        let indexes: Vec<_> = self
            .indexes
            .iter()
            .map(|(key, dataset)| (*key, &**dataset))
            .collect();
        indexes::check_contents(input, &indexes, self.moment.step)
    }
}
