//! Choosing the steps of a job's indexes.

use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::Dataset;

use super::access::Access;
use super::field::Field;
use super::latest::{Purpose, Search};
use super::steps::Steps;
use crate::feedback::{Problems, some_of};
use crate::plan::check_file_count;

/// The steps for a restart: `latest` passes over a diverged step, and any other choice of one is
/// refused.
pub fn choose_steps(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    choose(datasets, steps, access, Purpose::Restart)
}

/// The steps for a converter, which takes diverged ones too.
pub fn choose_steps_to_convert(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
) -> Result<Vec<Field>> {
    choose(datasets, steps, access, Purpose::Conversion)
}

fn choose(
    datasets: Vec<Arc<Dataset>>,
    steps: &Steps,
    access: Access<'_>,
    purpose: Purpose,
) -> Result<Vec<Field>> {
    let latest = if steps.wants_latest() {
        Some(Search::new(&datasets, purpose, access).run(|_| &[])?)
    } else {
        None
    };
    let mut problems = Problems::default();
    let mut fields = Vec::new();
    let mut files = 0usize;
    for dataset in datasets {
        let available: Vec<_> = dataset.index().steps().collect();
        let picked = steps.pick(&available, latest, dataset.path().display());
        let Some(steps) = problems.note(picked) else {
            continue;
        };
        let ranks = dataset.process().decomposition().ranks();
        files = files.saturating_add(steps.len() * ranks);
        let field = Field { dataset, steps };
        if purpose == Purpose::Restart {
            problems.note(refuse_divergence(&field));
        }
        fields.push(field);
    }
    problems.note(check_file_count(files));
    problems.into_result()?;
    Ok(fields)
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
