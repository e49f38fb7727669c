//! `frm info`: what a run's DFIs say, and how much of it is on disk.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, MinMax};
use serde::Serialize;

use crate::console::{self, count, printable, size, some_of};
use crate::job::{open_datasets, survey_step};

const JSON_VERSION: u32 = 1;

pub struct Request {
    pub dfis: Vec<PathBuf>,
    pub as_json: bool,
    pub threads: usize,
}

#[derive(Serialize)]
struct Info {
    version: u32,
    fields: Vec<Field>,
}

#[derive(Serialize)]
struct Field {
    index: String,
    prefix: String,
    dialect: &'static str,
    format: &'static str,
    data_type: &'static str,
    endian: &'static str,
    array_shape: &'static str,
    components: usize,
    variables: Vec<String>,
    guide_cells: u32,
    grid: [i64; 3],
    division: [i64; 3],
    ranks: usize,
    uniform: bool,
    origin: [f64; 3],
    region: [f64; 3],
    units: Vec<Unit>,
    bytes: u64,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Unit {
    name: String,
    unit: String,
    reference: f64,
    difference: Option<f64>,
}

#[derive(Serialize)]
struct Step {
    step: u64,
    time: f64,
    averaged_step: Option<u64>,
    averaged_time: Option<f64>,
    ranges: Vec<Range>,
    vector_range: Option<Range>,
    bytes: u64,
    good_files: usize,
    complete: bool,
    diverged: bool,
    fault: Option<String>,
}

#[derive(Serialize)]
struct Range {
    min: f64,
    max: f64,
}

pub fn run(request: &Request) -> Result<()> {
    let fields = open_datasets(&request.dfis)?.iter().map(|dataset| describe(dataset, request.threads)).collect();
    let info = Info { version: JSON_VERSION, fields };
    if request.as_json {
        return console::print_json(&info);
    }
    let most_steps = console::most_lines(&io::stdout());
    console::print(|out| {
        info.fields.iter().enumerate().try_for_each(|(n, field)| {
            write!(out, "{}", if n == 0 { "" } else { "\n" })?;
            write_field(out, field, most_steps)
        })
    })
}

fn describe(dataset: &Arc<Dataset>, threads: usize) -> Field {
    let (index, process, info) = (dataset.index(), dataset.process(), dataset.index().info());
    if let Some(Err(fault)) = process.coordinate_file().map(|_| dataset.node_coordinates()) {
        console::warn(format!("no step of {} can be read without its coordinates: {fault}", dataset.path().display()));
    }
    let range = |&MinMax { min, max }| Range { min, max };
    let steps = index.slices().map(|slice| {
        let moment = slice.moment;
        let state = survey_step(dataset, moment.step, threads);
        Step {
            step: moment.step,
            time: moment.time,
            averaged_step: moment.averaged.map(|(steps, _)| steps),
            averaged_time: moment.averaged.map(|(_, time)| time),
            ranges: slice.ranges.iter().map(range).collect(),
            vector_range: slice.vector_range.as_ref().map(range),
            bytes: state.bytes,
            good_files: state.good_files,
            complete: state.first_fault.is_none(),
            diverged: slice.diverged,
            fault: state.first_fault.map(|fault| fault.to_string()),
        }
    });
    let steps: Vec<_> = steps.collect();
    let unit = |unit: &dfi::Unit| Unit {
        name: unit.name.clone(),
        unit: unit.unit.clone(),
        reference: unit.reference,
        difference: unit.difference,
    };
    // With one file for all steps, every step counts the same bytes.
    let counted = if info.naming == dfi::FileNaming::Rank { 1 } else { steps.len() };
    Field {
        index: dataset.path().display().to_string(),
        prefix: info.prefix.clone(),
        dialect: info.dialect.as_str(),
        format: info.format.as_str(),
        data_type: info.data_type.as_str(),
        endian: info.endian.as_str(),
        array_shape: info.shape.as_str(),
        components: info.components,
        variables: info.variables.clone(),
        guide_cells: info.guide_cells,
        grid: process.decomposition().grid().size(),
        division: process.decomposition().division().parts(),
        ranks: process.decomposition().ranks(),
        uniform: process.coordinate_file().is_none(),
        origin: process.origin(),
        region: process.region(),
        units: index.units().iter().map(unit).collect(),
        bytes: steps.iter().take(counted).map(|step| step.bytes).sum(),
        steps,
    }
}

/// Seven digits, as a DFI has, without the zeros at the end.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

fn write_field(out: &mut dyn Write, field: &Field, most_steps: usize) -> io::Result<()> {
    let Field { prefix, dialect, format, data_type, endian, array_shape, .. } = field;
    let mut line = |text: String| writeln!(out, "{}", printable(&text));
    let by = |[i, j, k]: [i64; 3]| format!("{i} x {j} x {k}");
    let point = |values: [f64; 3]| values.map(short).join(", ");
    let names = if field.variables.is_empty() { String::new() } else { format!(" ({})", field.variables.join(", ")) };
    line(field.index.clone())?;
    line(format!("  field     {prefix}: {}{names} of {data_type}", count(field.components, "component")))?;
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
    line(format!("  division  {}, {}", by(field.division), count(field.ranks, "rank")))?;
    if !field.units.is_empty() {
        line(format!(
            "  units     {}",
            field.units.iter().map(|unit| format!("{} in {}", unit.name, unit.unit)).collect::<Vec<_>>().join(", ")
        ))?;
    }
    let complete = field.steps.iter().filter(|step| step.complete).count();
    line(format!("  on disk   {}, {complete} of {} complete", size(field.bytes), count(field.steps.len(), "step")))?;
    let diverged: Vec<_> = field.steps.iter().filter(|step| step.diverged).map(|step| step.step).collect();
    if !diverged.is_empty() {
        line(format!("  diverged  at step {}", some_of(&diverged)))?;
    }
    line(format!("  {:>10}  {:>12}  {:>9}  {:<10}  min to max", "step", "time", "size", "state"))?;
    let hidden = field.steps.len().saturating_sub(most_steps);
    if hidden > 0 {
        line(format!("  … {}; a pipe or a file gets them all", count(hidden, "earlier step")))?;
    }
    for step in &field.steps[hidden..] {
        let ranges: Vec<_> =
            step.ranges.iter().map(|range| format!("{} to {}", short(range.min), short(range.max))).collect();
        let state = match step {
            Step { complete: false, .. } => "INCOMPLETE",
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
            line(format!("  {:>10}  {} of {} are good; {fault}", "", step.good_files, count(field.ranks, "file")))?;
        }
    }
    Ok(())
}
