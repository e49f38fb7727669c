//! Which of the steps that a job wrote are gathered.

use std::path::Path;

use anyhow::Result;

use super::scattered::Scattered;
use crate::feedback::{Amount, Problems, Progress, some_of};
use crate::source::{Access, Candidates, Steps, require_common_step};

const FAULTS_SHOWN: usize = 8;

/// The newest step that all of `fields` have whole.
pub fn latest_whole(fields: &[Scattered], access: Access<'_>) -> Result<u64> {
    let lists: Vec<_> = fields
        .iter()
        .map(|field| (field.layout.dataset.path().display(), field.steps.clone()))
        .collect();
    require_common_step(&lists)?;
    let candidates = Candidates {
        steps: lists.into_iter().flat_map(|(_, steps)| steps).collect(),
        files: fields.iter().map(|field| field.layout.ranks()).sum(),
    };
    let first_fault = |step, progress: &dyn Progress| {
        let mut faults = fields
            .iter()
            .flat_map(|field| field.faults_of(step, access.threads, progress));
        faults.next()
    };
    candidates.newest_without_fault(|_| None, first_fault, access)
}

/// The whole ones of the steps that `asked` chooses. A step that is asked for by its number must be
/// whole, and `latest` is known to be.
pub fn whole_steps(
    field: &Scattered,
    asked: &Steps,
    latest: Option<u64>,
    access: Access<'_>,
) -> Result<Vec<u64>> {
    let index = field.layout.dataset.path();
    if field.steps.is_empty() && asked.is_all() {
        let warning = format!("{} lists no step that the job wrote", index.display());
        access.messages.warn(warning);
        return Ok(Vec::new());
    }
    let mut whole = Vec::new();
    let mut left = Vec::new();
    let mut faults = Vec::new();
    let steps = asked.pick(&field.steps, latest, index.display())?;
    let amount = Amount::Files(steps.len() * field.layout.ranks());
    let phase = access.messages.begin("checking the job's files", amount);
    let by_step = access.threads.map(steps.len(), |n| {
        if latest == Some(steps[n]) {
            return Vec::new();
        }
        field.faults_of(steps[n], access.threads, &*phase)
    });
    for (step, own_faults) in steps.into_iter().zip(by_step) {
        if own_faults.is_empty() {
            whole.push(step);
        } else {
            left.push(step);
            faults.extend(own_faults);
        }
    }
    if asked.numbers().is_some() {
        Problems::from_iter(faults).into_result()?;
    } else if !left.is_empty() {
        access.messages.warn(describe_left(index, &left, &faults));
    }
    Ok(whole)
}

fn describe_left(index: &Path, steps: &[u64], faults: &[String]) -> String {
    let index = index.display();
    let mut message = format!("{index}: left what is not whole, step {}", some_of(steps));
    for fault in faults.iter().take(FAULTS_SHOWN) {
        message += &format!("\n  {fault}");
    }
    if faults.len() > FAULTS_SHOWN {
        let more = faults.len() - FAULTS_SHOWN;
        message += &format!("\n  and {more} more; `-s STEP` names them all");
    }
    message
}
