//! A field's facts as text for people.

use std::io::{self, Write};

use super::facts::{Field, Step};
use crate::feedback::{count, printable, size, some_of};

/// Seven digits, as a DFI has, without the zeros at the end.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub fn write_field(out: &mut dyn Write, field: &Field, most_steps: usize) -> io::Result<()> {
    let Field {
        prefix,
        dialect,
        format,
        data_type,
        endian,
        array_shape,
        ..
    } = field;
    let mut line = |text: String| writeln!(out, "{}", printable(&text));
    let by = |[i, j, k]: [i64; 3]| format!("{i} x {j} x {k}");
    let point = |values: [f64; 3]| values.map(short).join(", ");
    let names = if field.variables.is_empty() {
        String::new()
    } else {
        format!(" ({})", field.variables.join(", "))
    };
    line(field.index.clone())?;
    line(format!(
        "  field     {prefix}: {}{names} of {data_type}",
        count(field.components, "component")
    ))?;
    line(format!(
        "  files     {dialect} {format}, {array_shape}, {endian}-endian, {}",
        count(field.guide_cells as usize, "guide cell")
    ))?;
    let spacing = if field.uniform { "" } else { "non-uniform " };
    line(format!(
        "  grid      {} {spacing}cells, origin ({}), region ({})",
        by(field.grid),
        point(field.origin),
        point(field.region)
    ))?;
    line(format!(
        "  division  {}, {}",
        by(field.division),
        count(field.ranks, "rank")
    ))?;
    if !field.units.is_empty() {
        line(format!(
            "  units     {}",
            field
                .units
                .iter()
                .map(|unit| format!("{} in {}", unit.name, unit.unit))
                .collect::<Vec<_>>()
                .join(", ")
        ))?;
    }
    let complete = field.steps.iter().filter(|step| step.complete).count();
    line(format!(
        "  on disk   {}, {complete} of {} complete",
        size(field.bytes),
        count(field.steps.len(), "step")
    ))?;
    let diverged: Vec<_> = field
        .steps
        .iter()
        .filter(|step| step.diverged)
        .map(|step| step.step)
        .collect();
    if !diverged.is_empty() {
        line(format!("  diverged  at step {}", some_of(&diverged)))?;
    }
    line(format!(
        "  {:>10}  {:>12}  {:>9}  {:<10}  min to max",
        "step", "time", "size", "state"
    ))?;
    let hidden = field.steps.len().saturating_sub(most_steps);
    if hidden > 0 {
        line(format!(
            "  … {}; a pipe or a file gets them all",
            count(hidden, "earlier step")
        ))?;
    }
    for step in &field.steps[hidden..] {
        let ranges: Vec<_> = step
            .ranges
            .iter()
            .map(|range| format!("{} to {}", short(range.min), short(range.max)))
            .collect();
        let state = match step {
            Step {
                complete: false, ..
            } => "INCOMPLETE",
            Step { diverged: true, .. } => "DIVERGED",
            _ => "complete",
        };
        line(format!(
            "  {:>10}  {:>12}  {:>9}  {state:<10}  {}",
            step.step,
            short(step.time),
            size(step.bytes),
            ranges.join(", ")
        ))?;
        if let Some(fault) = &step.fault {
            line(format!(
                "  {:>10}  {} of {} are good; {fault}",
                "",
                step.good_files,
                count(field.ranks, "file")
            ))?;
        }
    }
    Ok(())
}
