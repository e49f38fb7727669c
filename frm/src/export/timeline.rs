//! All steps of one data set.

use std::sync::Arc;

use super::output::Output;

/// Outputs of one name and format that have no step in common. Clones share them.
#[derive(Clone)]
pub struct OutputTimeline(Arc<[Arc<Output>]>);

impl OutputTimeline {
    /// There is at least one part.
    pub fn new(parts: Vec<Arc<Output>>) -> Self {
        Self(parts.into())
    }

    pub fn parts(&self) -> &[Arc<Output>] {
        &self.0
    }

    /// The part that speaks for all.
    pub fn last(&self) -> &Arc<Output> {
        &self.0[self.0.len() - 1]
    }

    /// All steps, ascending, each with the part that has it.
    pub fn steps(&self) -> Vec<(u64, &Output)> {
        let mut steps = Vec::new();
        for part in self.parts() {
            steps.extend(part.steps.iter().map(|&step| (step, &**part)));
        }
        steps.sort_by_key(|&(step, _)| step);
        steps
    }

    /// Of all steps, in their order.
    pub fn times(&self) -> Vec<f64> {
        let steps = self.steps().into_iter();
        steps.map(|(step, output)| output.time(step)).collect()
    }

    pub fn has(&self, step: u64) -> bool {
        let has_step = |part: &Arc<Output>| part.steps.binary_search(&step).is_ok();
        self.0.iter().any(has_step)
    }
}

/// Whether viewers can go by these times of ascending steps. They order frames by time, and join
/// or drop those that share one.
pub fn times_rise(times: &[f64]) -> bool {
    times.iter().all(|time| time.is_finite()) && times.is_sorted_by(|one, next| one < next)
}
