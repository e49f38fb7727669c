//! A comparison as text for people.

use std::io::{self, Write};

use super::facts::{Comparison, Field, Step};
use super::table;
use crate::feedback::{count, grouped, printable, some_of};

const SIDES: [&str; 2] = ["A", "B"];

/// Each field with at most `most_steps` of its steps, and then the verdict.
pub fn write(out: &mut dyn Write, comparison: &Comparison, most_steps: usize) -> io::Result<()> {
    for field in &comparison.fields {
        // Any line may hold text from the user's files.
        writeln!(out, "{}", printable(&title(field)))?;
        for line in body(field, most_steps) {
            writeln!(out, "  {}", printable(&line))?;
        }
    }
    writeln!(out, "{}", verdict(comparison))
}

fn title(field: &Field) -> String {
    match field.indexes.each_ref().map(|indexes| some_of(indexes)) {
        [a, b] if b.is_empty() => format!("{a}: only A has this field"),
        [a, b] if a.is_empty() => format!("{b}: only B has this field"),
        [a, b] => format!("{a} against {b}"),
    }
}

fn has_both_sides(field: &Field) -> bool {
    field.prefixes.iter().all(Option::is_some)
}

fn body(field: &Field, most_steps: usize) -> Vec<String> {
    if !has_both_sides(field) {
        return Vec::new();
    }
    // Where runs part is what the user is after, so the first steps that differ come first.
    let mut shown: Vec<&Step> = field.steps.iter().collect();
    shown.sort_by_key(|step| step.equal);
    let hidden = shown.split_off(most_steps.min(shown.len()));
    shown.sort_by_key(|step| step.step);
    let mut lines = table::lines(&shown);
    if !hidden.is_empty() {
        let equal = hidden.iter().filter(|step| step.equal).count();
        lines.push(format!(
            "… {}, {} equal; a pipe or a file gets them all",
            count(hidden.len(), "other step"),
            grouped(equal as u64)
        ));
    }
    for (side, steps) in SIDES.iter().zip(&field.lone_steps) {
        if !steps.is_empty() {
            lines.push(format!("only {side} has step {}", some_of(steps)));
        }
    }
    if field.steps.is_empty() {
        lines.push("no step was compared".into());
    }
    lines
}

fn verdict(comparison: &Comparison) -> String {
    let fields = |test: fn(&Field) -> bool| comparison.fields.iter().filter(|f| test(f)).count();
    let steps = || comparison.fields.iter().flat_map(|field| &field.steps);
    let all_steps = count(steps().count(), "step");
    if comparison.equal {
        let is_exact = comparison.atol == 0.0 && comparison.rtol == 0.0;
        let margin = if is_exact {
            ""
        } else {
            " within the tolerance"
        };
        let all_fields = count(comparison.fields.len(), "field");
        return format!("equal{margin}: {all_fields}, {all_steps} in all");
    }
    let unreadable = steps().filter(|step| step.fault.is_some()).count();
    let differing = steps().filter(|step| !step.equal).count() - unreadable;
    let lone = fields(|field| !has_both_sides(field));
    let lacking = fields(|field| has_both_sides(field) && field.lacks_a_needed_step());
    let apart =
        fields(|field| has_both_sides(field) && field.steps.is_empty() && !field.needs_every_step);
    let of_steps = |number: usize| format!("{} of {all_steps}", grouped(number as u64));
    let of_fields = |number| count(number, "field");
    let reasons = [
        (differing, format!("differences in {}", of_steps(differing))),
        (unreadable, format!("{} unreadable", of_steps(unreadable))),
        (lone, format!("{} on one side only", of_fields(lone))),
        (
            lacking,
            format!("a chosen step on one side only in {}", of_fields(lacking)),
        ),
        (apart, format!("no common step in {}", of_fields(apart))),
    ];
    let found = reasons.into_iter().filter(|(number, _)| *number > 0);
    let reasons: Vec<_> = found.map(|(_, reason)| reason).collect();
    format!("NOT EQUAL: {}", reasons.join("; "))
}
