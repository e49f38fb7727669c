//! Finding the run that an FFVC job goes on from: which step is taken, and of which run.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use dfi::{Dataset, Moment};

use super::indexes;
use super::input::Input;
use super::origin::{OldIndex, Origin};
use super::run_folder::{NamedRuns, RunFolder};
use super::session::Session;
use crate::feedback::{Problems, Usage};
use crate::source::{Access, Opener, Steps, Timeline, latest_for_restart, no_such_step};

/// All that has a say in where a job starts, but for `-s`.
pub struct Search<'a> {
    pub input: &'a Input,
    pub session: &'a Session<'a>,
    pub named: &'a NamedRuns,
    pub access: Access<'a>,
}

/// The indexes of one old run.
struct Run<'a> {
    folder: Option<&'a Path>,
    /// At least one.
    instants: Vec<OldIndex>,
    /// Whether these are needed depends on the step, and `latest` on them. So they are opened at
    /// once, and a failure counts only when the step is known.
    averages: Result<Vec<OldIndex>>,
}

impl Run<'_> {
    fn first(&self) -> &Arc<Dataset> {
        &self.instants[0].dataset
    }
}

impl<'a> Search<'a> {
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
        let mut opener = Opener::new(self.access.messages);
        let mut runs = Vec::new();
        for folder in &self.named.folders {
            runs.push(self.open_run(Some(folder), &mut opener)?);
        }
        if runs.is_empty() {
            runs.push(self.open_run(None, &mut opener)?);
        }
        let step = match named_step {
            Some(step) => step,
            None => self.choose(steps, &runs)?,
        };
        let series = timeline(&runs, 0);
        let first = series.run_at(step);
        if step == 0 {
            self.access.messages.note(format!(
                "{} has only come to step 0, so this is a first run, and its values are not used",
                first.path().display()
            ));
            return Ok(None);
        }
        let wanted_by = if steps.is_all() {
            format!("{} is {step}, but ", self.session.place())
        } else {
            String::new()
        };
        let Some(slice) = first.index().slice(step) else {
            let owner = wanted_by + &series.title();
            return Err(no_such_step(
                owner,
                &format!("step {step}"),
                &series.steps(),
            ));
        };
        let moment = slice.moment;
        let run = runs.swap_remove(place_of(&runs, first));
        let mut indexes = run.instants;
        if self.session.would_read_averages(moment)? {
            indexes.extend(
                run.averages
                    .map_err(|fault| self.with_way_round(fault, first))?,
            );
        }
        self.require_step(&indexes, step)?;
        Ok(Some(Origin {
            moment,
            folder: run.folder.map(Path::to_owned),
            indexes,
        }))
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
            problems.note(require_listed(&index.dataset, step, &wanted_by));
        }
        problems.into_result()
    }

    fn warn_of_unused_folder(&self) {
        if let Some(folder) = self.named.folders.last() {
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
    fn choose(&self, steps: &Steps, runs: &[Run<'_>]) -> Result<u64> {
        let first = timeline(runs, 0);
        let latest = if steps.wants_latest() {
            Some(self.latest(runs)?)
        } else {
            None
        };
        let listed = first.steps();
        if latest == Some(0) && listed.len() > 1 {
            bail!(
                "no step after 0 is whole, and FFVC would compute everything again\n  \
                 `-s 0` stages that"
            );
        }
        match steps.pick(&listed, latest, first.title())?[..] {
            [step] => Ok(step),
            _ => bail!(Usage(
                "FFVC goes on from one step, so -s must choose just one".into()
            )),
        }
    }

    /// The last step that is whole, with its averages if FFVC would read them.
    fn latest(&self, runs: &[Run<'_>]) -> Result<u64> {
        let keys = 0..runs[0].instants.len();
        let instants: Vec<_> = keys.map(|place| timeline(runs, place)).collect();
        let averages_of = |run: &Run<'_>| datasets(run.averages.as_deref().unwrap_or_default());
        let averages: Vec<_> = runs.iter().map(averages_of).collect();
        let averages_at = |step| {
            let first = instants[0].run_at(step);
            match first.index().slice(step) {
                Some(slice) if self.needs_averages(slice.moment) => {
                    &averages[place_of(runs, first)][..]
                }
                _ => &[],
            }
        };
        latest_for_restart(&instants, averages_at, self.access)
    }

    fn open_run(&self, folder: Option<&'a Path>, opener: &mut Opener<'_>) -> Result<Run<'a>> {
        let keys = indexes::keys(self.input)?;
        let (average_keys, instant_keys): (Vec<_>, Vec<_>) =
            keys.iter().partition(|key| key.is_average);
        let place = RunFolder {
            input: self.input,
            folder,
            named: self.named,
            messages: self.access.messages,
        };
        let instants = place.open_all(&instant_keys, opener)?;
        let averages = if moments(&instants[0].dataset).any(|moment| self.needs_averages(moment)) {
            place.open_all(&average_keys, opener)
        } else {
            Ok(Vec::new())
        };
        Ok(Run {
            folder,
            instants,
            averages,
        })
    }
}

/// The runs' indexes for the key at `place`, as one series.
fn timeline(runs: &[Run<'_>], place: usize) -> Timeline {
    let of_run = |run: &Run<'_>| run.instants[place].dataset.clone();
    Timeline::new(runs.iter().map(of_run).collect())
}

/// Of the run whose first index is `first`.
fn place_of(runs: &[Run<'_>], first: &Arc<Dataset>) -> usize {
    let is_it = |run: &Run<'_>| Arc::ptr_eq(run.first(), first);
    runs.iter().position(is_it).unwrap_or_default()
}

fn datasets(indexes: &[OldIndex]) -> Vec<Arc<Dataset>> {
    indexes.iter().map(|index| index.dataset.clone()).collect()
}

fn moments(dataset: &Dataset) -> impl DoubleEndedIterator<Item = Moment> {
    dataset.index().slices().map(|slice| slice.moment)
}

/// `wanted_by` starts the error, and says who wants the step.
fn require_listed(dataset: &Dataset, step: u64, wanted_by: &str) -> Result<()> {
    if dataset.index().slice(step).is_some() {
        return Ok(());
    }
    let listed: Vec<_> = dataset.index().steps().collect();
    let owner = format!("{wanted_by}{}", dataset.path().display());
    Err(no_such_step(owner, &format!("step {step}"), &listed))
}
