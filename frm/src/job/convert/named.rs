//! `--name`: all fields as the arrays of one data set.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::arrays;
use super::series::make_alike;
use crate::export::{Design, Member, Output, OutputTimeline};
use crate::plan::Sources;
use crate::source::{Field, series_of};

/// `designs` has what each of `fields` would become alone. The steps that the same fields have
/// make one part.
pub fn timeline(
    name: &str,
    fields: &[Field],
    designs: &[Design],
    sources: &mut Sources,
) -> Result<OutputTimeline> {
    let infos: Vec<_> = fields
        .iter()
        .map(|field| field.dataset.index().info())
        .collect();
    let arrays = arrays::of_fields(&infos)?;
    let mut steps_by_fields: BTreeMap<Vec<usize>, Vec<u64>> = BTreeMap::new();
    for (step, places) in fields_by_step(fields) {
        steps_by_fields.entry(places).or_default().push(step);
    }
    let mut parts = Vec::from_iter(steps_by_fields);
    parts.sort_by_key(|(_, steps)| steps[0]);

    let mut outputs = Vec::new();
    for (places, steps) in parts {
        let first = places[0];
        let mut members = Vec::new();
        for place in places {
            check_grids(fields, designs, place, first)?;
            members.push(Member {
                dataset: &fields[place].dataset,
                design: &designs[place],
                arrays: &arrays[place],
            });
        }
        outputs.push(Arc::new(Output::of_set(name, &members, steps, sources)));
    }
    Ok(OutputTimeline::new(outputs))
}

/// For a file with all steps: the runs of each field are alike, and all have the first field's
/// pieces.
pub fn make_one_grid(fields: &[Field], designs: &mut [Design]) -> Result<()> {
    let mut first = 0;
    for runs in series_of(fields) {
        make_alike(runs, &mut designs[first..first + runs.len()])?;
        first += runs.len();
    }
    for place in 1..designs.len() {
        check_grids(fields, designs, place, 0)?;
        designs[place].grid = designs[0].grid.clone();
    }
    Ok(())
}

fn check_grids(fields: &[Field], designs: &[Design], one: usize, other: usize) -> Result<()> {
    if let Some(difference) = designs[one].grid.difference_from(&designs[other].grid) {
        bail!(
            "{} and {} cannot be in one data set, since their grids differ: \
             {difference}\n  name only the indexes of one grid",
            fields[one].dataset.path().display(),
            fields[other].dataset.path().display()
        );
    }
    Ok(())
}

/// The places of the fields that have each step.
fn fields_by_step(fields: &[Field]) -> BTreeMap<u64, Vec<usize>> {
    let mut by_step: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (place, field) in fields.iter().enumerate() {
        for &step in &field.steps {
            by_step.entry(step).or_default().push(place);
        }
    }
    by_step
}
