//! What the verdict does not count, but the user should know. Each is said once.

use super::facts::{Field, Step};
use crate::command::digits::short;
use crate::feedback::Messages;

pub fn warn(fields: &[Field], messages: Messages<'_>) {
    if let Some((place, step)) = first_step(fields, |step| !step.same_time) {
        let [a, b] = step.times.map(|time| short(time.nearest()));
        messages.warn(format!(
            "steps are compared by their numbers, but {place} is at time {a} in A and {b} in B"
        ));
    }
    let has_diverged_alike = |step: &Step| {
        let mut components = step.components.iter();
        components.any(|component| component.matched_non_finite.count > 0)
    };
    if let Some((place, _)) = first_step(fields, has_diverged_alike) {
        messages.warn(format!(
            "{place} has NaNs or infinities that both runs share, which count as equal"
        ));
    }
}

/// With its name, as in "step 100 of prs".
fn first_step(fields: &[Field], test: impl Fn(&Step) -> bool) -> Option<(String, &Step)> {
    fields.iter().find_map(|field| {
        let step = field.steps.iter().find(|step| test(step))?;
        let prefix = field.prefixes[0].as_ref()?;
        Some((format!("step {} of {prefix}", step.step), step))
    })
}
