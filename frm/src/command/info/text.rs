//! A field's facts as text for people.

use std::io::{self, Write};

use super::deep_text;
use super::facts::{Field, Step};
use crate::command::digits::short;
use crate::feedback::{count, printable, size, some_of};

/// The field, and a table of its last `most_steps` steps.
pub fn write_field(out: &mut dyn Write, field: &Field, most_steps: usize) -> io::Result<()> {
    write_line(out, &field.index)?;
    for (label, text) in summary(field) {
        write_line(out, &format!("  {label:<8}  {text}"))?;
    }
    let is_deep = field.steps.iter().any(|step| step.values.is_some());
    let ranges = if is_deep {
        "listed min to max"
    } else {
        "min to max"
    };
    write_line(out, &row(["step", "time", "size", "state", ranges]))?;
    let hidden = field.steps.len().saturating_sub(most_steps);
    if hidden > 0 {
        let steps = count(hidden, "earlier step");
        write_line(out, &format!("  … {steps}; a pipe or a file gets them all"))?;
    }
    for step in &field.steps[hidden..] {
        write_line(out, &step_row(step))?;
        if let Some(fault) = &step.fault {
            let good = step.good_files;
            let files = count(field.ranks, "file");
            write_line(
                out,
                &format!("  {:>10}  {good} of {files} are good; {fault}", ""),
            )?;
        }
        for line in deep_text::of_step(field, step) {
            write_line(out, &format!("  {:>10}  {line}", ""))?;
        }
    }
    Ok(())
}

/// Any line may hold text from the user's files.
fn write_line(out: &mut dyn Write, line: &str) -> io::Result<()> {
    writeln!(out, "{}", printable(line))
}

/// The lines above the table, each with its label.
fn summary(field: &Field) -> Vec<(&'static str, String)> {
    let mut lines = vec![
        ("field", components(field)),
        ("files", files(field)),
        ("grid", grid(field)),
        ("division", division(field)),
    ];
    if !field.units.is_empty() {
        lines.push(("units", units(field)));
    }
    lines.push(on_disk(field));
    let diverged = field.steps.iter().filter(|step| step.diverged);
    let diverged: Vec<_> = diverged.map(|step| step.step).collect();
    if !diverged.is_empty() {
        lines.push(("diverged", format!("at step {}", some_of(&diverged))));
    }
    lines.extend(deep_text::of_field(field).map(|text| ("values", text)));
    lines
}

fn components(field: &Field) -> String {
    let mut components = count(field.components, "component");
    if !field.variables.is_empty() {
        components += &format!(" ({})", field.variables.join(", "));
    }
    format!("{}: {components} of {}", field.prefix, field.data_type)
}

fn files(field: &Field) -> String {
    let guide_cells = count(field.guide_cells as usize, "guide cell");
    format!(
        "{} {}, {}, {}-endian, {guide_cells}",
        field.dialect, field.format, field.array_shape, field.endian
    )
}

fn grid(field: &Field) -> String {
    let cells = product(field.grid);
    let spacing = if field.uniform { "" } else { "non-uniform " };
    let origin = field.origin.map(short).join(", ");
    let region = field.region.map(short).join(", ");
    format!("{cells} {spacing}cells, origin ({origin}), region ({region})")
}

fn division(field: &Field) -> String {
    format!(
        "{}, {}",
        product(field.division),
        count(field.ranks, "rank")
    )
}

fn units(field: &Field) -> String {
    let units: Vec<_> = field
        .units
        .iter()
        .map(|unit| format!("{} in {}", unit.name, unit.unit))
        .collect();
    units.join(", ")
}

fn on_disk(field: &Field) -> (&'static str, String) {
    let shown = field.steps.len();
    let complete = field.steps.iter().filter(|step| step.complete).count();
    if let Some(part) = &field.chosen {
        let listed = count(part.listed_steps, "step");
        let bytes = size(part.bytes);
        let text = format!("{shown} of {listed}: {bytes} on disk, {complete} complete");
        return ("chosen", text);
    }
    let steps = count(shown, "step");
    let bytes = size(field.bytes.unwrap_or_default());
    (
        "on disk",
        format!("{bytes}, {complete} of {steps} complete"),
    )
}

fn step_row(step: &Step) -> String {
    let state = if !step.complete {
        "INCOMPLETE"
    } else if step.diverged {
        "DIVERGED"
    } else if step.has_non_finite_values() {
        "NOT FINITE"
    } else {
        "complete"
    };
    let ranges: Vec<_> = step
        .ranges
        .iter()
        .map(|range| format!("{} to {}", short(range.min), short(range.max)))
        .collect();
    row([
        &step.step.to_string(),
        &short(step.time),
        &size(step.bytes),
        state,
        &ranges.join(", "),
    ])
}

fn row([step, time, size, state, ranges]: [&str; 5]) -> String {
    format!("  {step:>10}  {time:>12}  {size:>9}  {state:<10}  {ranges}")
}

fn product([i, j, k]: [i64; 3]) -> String {
    format!("{i} x {j} x {k}")
}
