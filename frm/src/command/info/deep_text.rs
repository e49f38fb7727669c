//! What `--deep` adds to the text.

use super::deep::{Finds, Values};
use super::facts::{Field, Step};
use crate::command::digits::short;
use crate::feedback::{count, grouped, some_of};
use crate::values::measure::Number;

/// A line above the table, since a terminal may not get the step at which the trouble began.
pub fn of_field(field: &Field) -> Option<String> {
    let read = field.steps.iter().filter(|step| step.values.is_some());
    let spoilt = read.clone().filter(|step| step.has_non_finite_values());
    let spoilt: Vec<_> = spoilt.map(|step| step.step).collect();
    let finding = if spoilt.is_empty() {
        "no NaN or infinity".to_owned()
    } else {
        format!("NaN or infinity at step {}", some_of(&spoilt))
    };
    let steps = Some(read.count()).filter(|&steps| steps > 0)?;
    Some(format!("{} read: {finding}", count(steps, "step")))
}

/// The lines below a step's row: one for each component.
pub fn of_step(field: &Field, step: &Step) -> Vec<String> {
    let line = |(component, values): (usize, &Values)| {
        let number = (component + 1).to_string();
        let name = field.variables.get(component).unwrap_or(&number);
        let parts = [
            range_and_mean(values, field.uniform),
            finds(&values.nans, ["NaN", "NaNs"]),
            finds(&values.infinities, ["infinity", "infinities"]),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        format!("{name}: {}", parts.join("; "))
    };
    step.values.iter().flatten().enumerate().map(line).collect()
}

fn range_and_mean(values: &Values, is_uniform: bool) -> Option<String> {
    let [min, max] = [values.min?, values.max?].map(|end| match end {
        Number::Whole(whole) => whole.to_string(),
        Number::Real(real) => short(real),
    });
    let kind = if is_uniform {
        "mean"
    } else {
        "unweighted mean"
    };
    Some(format!("{min} to {max}, {kind} {}", short(values.mean?)))
}

fn finds(finds: &Finds, [one, many]: [&str; 2]) -> Option<String> {
    let first = finds.first.as_ref()?;
    let place = format!("at {} in rank {}", first.cell, first.rank);
    Some(match finds.count {
        1 => format!("1 {one} {place}"),
        count => format!("{} {many}, first {place}", grouped(count)),
    })
}
