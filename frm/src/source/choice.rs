//! Choosing the steps of a job's indexes.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use dfi::Dataset;

use super::access::Access;
use super::field::Field;
use super::latest::{Purpose, Search};
use super::steps::Steps;
use super::timeline::Timeline;
use crate::feedback::{Messages, Problems, some_of};
use crate::plan::check_file_count;
use crate::sys::paths;

/// The steps for a restart: `latest` passes over a diverged step, and any other choice of one is
/// refused. The runs of one field give [parts](super::series_of) that have no step in common.
pub fn choose_steps(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    let timelines = Timeline::of_each_field(&datasets);
    let mut problems = Problems::default();
    for timeline in &timelines {
        problems.note(refuse_twins(timeline));
    }
    problems.into_result()?;
    choose(&timelines, steps, access, Purpose::Restart)
}

/// Two indexes in one folder that begin together are no two runs, but such as an index and its
/// backup. A stage would have only one of them, and maybe not under the name that the solver opens.
fn refuse_twins(timeline: &Timeline) -> Result<()> {
    let mut seen = HashMap::new();
    for run in timeline.runs() {
        let beginning = (paths::folder_of(run.path()), run.index().steps().next());
        if let Some(twin) = seen.insert(beginning, run.path()) {
            bail!(
                "{} and {} are indexes of the same field and run, and a stage has only one\n  \
                 name the indexes that the solver opens, in place of their folder",
                twin.display(),
                run.path().display()
            );
        }
    }
    Ok(())
}

/// The same for a conversion or a look at the values, which takes diverged steps too.
pub fn choose_steps_to_convert(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    let timelines = Timeline::of_each_field(&datasets);
    choose(&timelines, steps, access, Purpose::Conversion)
}

/// For the original converter, which knows no series: one field for each dataset, in their order.
pub fn choose_steps_of_each(
    datasets: &[Arc<Dataset>],
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    let timelines = Timeline::of_each_index(datasets);
    choose(&timelines, steps, access, Purpose::Fconv)
}

/// For fields that go into one data set: a step need not be in every field, but `latest` is.
pub fn choose_steps_of_set(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    let timelines = Timeline::of_each_field(&datasets);
    if steps.is_all() || timelines.len() == 1 {
        return choose(&timelines, steps, access, Purpose::Conversion);
    }
    let latest = find_latest(&timelines, steps, Purpose::Conversion, access)?;
    let available: BTreeSet<_> = timelines.iter().flat_map(Timeline::steps).collect();
    let chosen = steps.pick(&Vec::from_iter(available), latest, "the data set")?;
    let of_each = timelines.iter().map(|timeline| (timeline, &chosen));
    Ok(parts_at(of_each, access.messages))
}

/// The step that `latest` stands for, if `steps` asks for it.
pub fn find_latest(
    timelines: &[Timeline],
    steps: &Steps,
    purpose: Purpose,
    access: Access<'_>,
) -> Result<Option<u64>> {
    let search = || Search::new(timelines, purpose, access).run(|_| &[]);
    steps.wants_latest().then(search).transpose()
}

/// The parts of each timeline at its steps. One note tells of runs that share a step.
fn parts_at<'a>(
    chosen: impl Iterator<Item = (&'a Timeline, &'a Vec<u64>)>,
    messages: Messages<'_>,
) -> Vec<Field> {
    let mut fields = Vec::new();
    let mut has_noted = false;
    for (timeline, steps) in chosen {
        has_noted = has_noted || timeline.note_overlap(steps, messages);
        fields.extend(timeline.parts(steps));
    }
    fields
}

fn choose(
    timelines: &[Timeline],
    steps: &Steps,
    access: Access<'_>,
    purpose: Purpose,
) -> Result<Vec<Field>> {
    let latest = find_latest(timelines, steps, purpose, access)?;
    let mut problems = Problems::default();
    let picked = pick_steps(timelines, steps, latest, purpose, access.messages).into_iter();
    let picked: Vec<_> = picked
        .map(|own| problems.note(own).unwrap_or_default())
        .collect();
    let fields = parts_at(timelines.iter().zip(&picked), access.messages);
    let mut files = 0usize;
    for field in &fields {
        let ranks = field.dataset.process().decomposition().ranks();
        files = files.saturating_add(field.steps.len() * ranks);
        if purpose == Purpose::Restart {
            problems.note(refuse_divergence(field));
        }
    }
    problems.note(check_file_count(files));
    problems.into_result()?;
    Ok(fields)
}

/// What `steps` means for each timeline.
///
/// Averages begin later than the other fields of a run. So beside those they may lack a step,
/// unless a program is to read them at it.
pub fn pick_steps(
    timelines: &[Timeline],
    steps: &Steps,
    latest: Option<u64>,
    purpose: Purpose,
    messages: Messages<'_>,
) -> Vec<Result<Vec<u64>>> {
    let may_lack = purpose == Purpose::Conversion && !timelines.iter().all(Timeline::is_average);
    let pick = |timeline: &Timeline| {
        let mut listed = timeline.steps();
        let picked = steps.pick(&listed, latest, timeline.title());
        if picked.is_ok() || !may_lack || !timeline.is_average() {
            return picked;
        }
        messages.note(format!(
            "{} has its averages only at step {}",
            timeline.title(),
            some_of(&listed)
        ));
        listed.retain(|&step| steps.names(step) || Some(step) == latest);
        Ok(listed)
    };
    timelines.iter().map(pick).collect()
}

/// Those of `steps` at which the run had diverged.
pub fn diverged_among(dataset: &Dataset, steps: &[u64]) -> Vec<u64> {
    let index = dataset.index();
    let has_diverged = |&step: &u64| index.slice(step).is_some_and(|slice| slice.diverged);
    steps.iter().copied().filter(has_diverged).collect()
}

fn refuse_divergence(field: &Field) -> Result<()> {
    let diverged = diverged_among(&field.dataset, &field.steps);
    ensure!(
        diverged.is_empty(),
        "{} shows that the run had diverged at step {}, so no solver can go on from there\n  \
         `-s latest` takes the last sound step; `frm convert` takes any, to look at",
        field.dataset.path().display(),
        some_of(&diverged)
    );
    Ok(())
}
