//! Finding the run that an FFVC job goes on from: where its indexes are, and which step is taken.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dfi::{Dataset, Moment};

use super::indexes::{self, IndexKey};
use super::input::Input;
use super::origin::{OldIndex, Origin};
use super::session::Session;
use crate::feedback::{Problems, Usage};
use crate::source::{Access, Opener, Steps, latest_for_restart, no_such_step};
use crate::sys::paths;

/// All that has a say in where a job starts, but for `-s`.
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
            let is_same = |known: &PathBuf| paths::real(known) == paths::real(&folder);
            if !folders.iter().any(is_same) {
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
    pub fn find(&self, steps: &Steps) -> Result<Option<Origin>> {
        let named_step = self.named_step(steps)?;
        match named_step {
            None if steps.is_all() => {
                self.warn_of_unused_folder();
                return Ok(None);
            }
            Some(0) => return Ok(None),
            _ => {}
        }
        let keys = indexes::keys(self.input)?;
        let (average_keys, instant_keys): (Vec<_>, Vec<_>) =
            keys.iter().partition(|key| key.is_average);
        let mut opener = Opener::new(self.access.messages);
        let mut indexes = self.open_all(&instant_keys, &mut opener)?;
        let first = indexes[0].dataset.clone();
        // Whether the averages are needed depends on the step, and `latest` on the averages. So
        // they are opened now, and a failure counts only once the step is known.
        let averages = if moments(&first).any(|moment| self.needs_averages(moment)) {
            self.open_all(&average_keys, &mut opener)
        } else {
            Ok(Vec::new())
        };

        let step = match named_step {
            Some(step) => step,
            None => self.choose(steps, &indexes, averages.as_deref().unwrap_or_default())?,
        };
        if step == 0 {
            self.access.messages.note(format!(
                "{} has only come to step 0, so this is a first run",
                first.path().display()
            ));
            return Ok(None);
        }
        let wanted_by = if steps.is_all() {
            format!("{} is {step}, but ", self.session.place())
        } else {
            String::new()
        };
        let moment = moment_of(&first, step, &wanted_by)?;
        if self.session.would_read_averages(moment)? {
            indexes.extend(averages.map_err(|fault| self.with_way_round(fault, &first))?);
        }
        self.require_step(&indexes, step)?;
        Ok(Some(Origin { moment, indexes }))
    }

    /// The one step that `-s` gives by its number, or without `-s` the input's own.
    fn named_step(&self, steps: &Steps) -> Result<Option<u64>> {
        if steps.is_all() {
            return self.session.step();
        }
        Ok(match steps.numbers().as_deref() {
            Some(&[step]) => Some(step),
            _ => None,
        })
    }

    /// Fails for each index that does not list `step`.
    fn require_step(&self, indexes: &[OldIndex], step: u64) -> Result<()> {
        let mut problems = Problems::default();
        for index in indexes {
            let wanted_by = format!("{}: ", index.key.place(self.input));
            problems.note(moment_of(&index.dataset, step, &wanted_by));
        }
        problems.into_result()
    }

    fn warn_of_unused_folder(&self) {
        if let Some(folder) = self.folder {
            self.access.messages.warn(format!(
                "{} is 0, so this is a first run, and {} is not used\n  \
                 `-s latest` goes on from its last step",
                self.session.place(),
                Path::new(".").join(folder).display()
            ));
        }
    }

    /// A job that is killed soon after its statistics began has written no averages yet.
    fn with_way_round(&self, fault: anyhow::Error, run: &Dataset) -> anyhow::Error {
        match moments(run).rfind(|&moment| moment.step > 0 && !self.needs_averages(moment)) {
            Some(before) => anyhow!("{fault:#}\n  `-s {}` needs no averages", before.step),
            None => fault,
        }
    }

    fn needs_averages(&self, moment: Moment) -> bool {
        self.session.would_read_averages(moment).unwrap_or(true)
    }

    /// The step that `latest`, a range or a list stands for.
    fn choose(&self, steps: &Steps, instants: &[OldIndex], averages: &[OldIndex]) -> Result<u64> {
        let first = &instants[0].dataset;
        let latest = if steps.wants_latest() {
            Some(self.latest(&datasets(instants), &datasets(averages))?)
        } else {
            None
        };
        let listed: Vec<_> = first.index().steps().collect();
        if latest == Some(0) && listed.len() > 1 {
            bail!(
                "no step after 0 is whole, and FFVC would compute everything again\n  \
                 `-s 0` stages that"
            );
        }
        match steps.pick(&listed, latest, first.path().display())?[..] {
            [step] => Ok(step),
            _ => bail!(Usage(
                "FFVC goes on from one step, so -s must choose just one".into()
            )),
        }
    }

    /// The last step that is whole, with its averages if FFVC would read them.
    fn latest(&self, instants: &[Arc<Dataset>], averages: &[Arc<Dataset>]) -> Result<u64> {
        let averages_at = |step| match instants[0].index().slice(step) {
            Some(slice) if self.needs_averages(slice.moment) => averages,
            _ => &[],
        };
        latest_for_restart(instants, averages_at, self.access)
    }

    fn open_all(&self, keys: &[IndexKey], opener: &mut Opener<'_>) -> Result<Vec<OldIndex>> {
        let mut problems = Problems::default();
        let mut indexes = Vec::new();
        for &key in keys {
            let opened = self
                .locate(key)
                .and_then(|path| opener.open_index(&path))
                .with_context(|| key.place(self.input));
            if let Some(dataset) = problems.note(opened) {
                indexes.push(OldIndex { key, dataset });
            }
        }
        problems.into_result()?;
        Ok(indexes)
    }

    /// In a folder that a job wrote, an index has FFVC's own name, whatever the input called the
    /// one before it.
    fn locate(&self, key: IndexKey) -> Result<PathBuf> {
        let written_name = key.written_name();
        let name = self.input.name(&key.path())?.unwrap_or(&written_name);
        let Some(folder) = self.folder else {
            let path = self.input.find(name, self.access.messages);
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

fn datasets(indexes: &[OldIndex]) -> Vec<Arc<Dataset>> {
    indexes.iter().map(|index| index.dataset.clone()).collect()
}

fn moments(dataset: &Dataset) -> impl DoubleEndedIterator<Item = Moment> {
    dataset.index().slices().map(|slice| slice.moment)
}

/// `wanted_by` starts the error, and says who wants the step.
fn moment_of(dataset: &Dataset, step: u64, wanted_by: &str) -> Result<Moment> {
    if let Some(slice) = dataset.index().slice(step) {
        return Ok(slice.moment);
    }
    let listed: Vec<_> = dataset.index().steps().collect();
    let owner = format!("{wanted_by}{}", dataset.path().display());
    Err(no_such_step(owner, &format!("step {step}"), &listed))
}
