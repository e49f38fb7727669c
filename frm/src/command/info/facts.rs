//! What there is to say of a field. The names of these types' fields are the keys of the JSON.

use std::sync::Arc;

use dfi::{Dataset, FileNaming, MinMax, Slice};
use serde::Serialize;

use super::choice::Chosen;
use super::deep::Values;
use crate::feedback::Messages;
use crate::source::{StepState, single};

/// One index DFI with its proc DFI, and what is on disk of it.
#[derive(Serialize)]
pub struct Field {
    pub index: String,
    pub prefix: String,
    pub dialect: &'static str,
    pub format: &'static str,
    pub data_type: &'static str,
    pub endian: &'static str,
    pub array_shape: &'static str,
    pub components: usize,
    pub variables: Vec<String>,
    pub guide_cells: u32,
    pub grid: [i64; 3],
    pub division: [i64; 3],
    pub ranks: usize,
    pub uniform: bool,
    pub origin: [f64; 3],
    pub region: [f64; 3],
    pub units: Vec<Unit>,
    /// The size of the whole run, which is unknown if only some steps were looked at.
    pub bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chosen: Option<Part>,
    pub steps: Vec<Step>,
}

impl Field {
    /// For when no step was left out.
    pub fn mark_as_whole(&mut self) {
        self.bytes = self.chosen.take().map(|part| part.bytes);
    }
}

/// The part of a run that `-s` chooses.
#[derive(Serialize)]
pub struct Part {
    pub bytes: u64,
    /// How many steps there are to choose from.
    pub listed_steps: usize,
}

/// The physical unit of a quantity, and the scale that makes it dimensionless.
#[derive(Serialize)]
pub struct Unit {
    pub name: String,
    pub unit: String,
    pub reference: f64,
    pub difference: Option<f64>,
}

/// One listed step. It is complete exactly if it has no fault.
#[derive(Serialize)]
pub struct Step {
    pub step: u64,
    pub time: f64,
    pub averaged_step: Option<u64>,
    pub averaged_time: Option<f64>,
    pub ranges: Vec<Range>,
    pub vector_range: Option<Range>,
    pub bytes: u64,
    pub good_files: usize,
    pub complete: bool,
    pub diverged: bool,
    pub fault: Option<String>,
    /// With `--deep`, one for each component of a step that could be read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub values: Option<Vec<Values>>,
}

impl Step {
    pub fn has_non_finite_values(&self) -> bool {
        let mut components = self.values.iter().flatten();
        components.any(|values| values.nans.count + values.infinities.count > 0)
    }
}

/// The least and the greatest value, as the index states them.
#[derive(Serialize)]
pub struct Range {
    pub min: f64,
    pub max: f64,
}

/// Warns if the coordinate file cannot be read.
pub fn describe(dataset: &Arc<Dataset>, mut chosen: Chosen, messages: Messages<'_>) -> Field {
    let index = dataset.index();
    let info = index.info();
    let process = dataset.process();
    let ending = single::ending_of(dataset.path()).filter(|_| dataset.header().is_some());
    if process.coordinate_file().is_some()
        && let Err(fault) = dataset.node_coordinates()
    {
        messages.warn(format!(
            "no step of {} can be read without its coordinates: {fault}",
            dataset.path().display()
        ));
    }
    if let Some(bytes) = single::bytes_of_a_step(dataset) {
        let whole = chosen
            .states
            .values_mut()
            .filter(|state| state.good_files > 0);
        whole.for_each(|state| state.bytes = bytes);
    }
    let shape = dataset.header().map_or(info.shape, |header| header.shape);
    let steps: Vec<_> = index
        .slices()
        .filter(|slice| chosen.steps.binary_search(&slice.moment.step).is_ok())
        .filter_map(|slice| {
            Some(describe_step(
                slice,
                chosen.states.remove(&slice.moment.step)?,
            ))
        })
        .collect();
    let unit = |unit: &dfi::Unit| Unit {
        name: unit.name.clone(),
        unit: unit.unit.clone(),
        reference: unit.reference,
        difference: unit.difference,
    };
    // With one file for all steps, every step counts the same bytes.
    let counted = if info.naming == FileNaming::Rank {
        1
    } else {
        steps.len()
    };
    Field {
        index: dataset.path().display().to_string(),
        prefix: info.prefix.clone(),
        dialect: ending.map_or(info.dialect.as_str(), |_| "single"),
        format: ending.unwrap_or(info.format.as_str()),
        data_type: info.data_type.as_str(),
        endian: info.endian.as_str(),
        array_shape: shape.as_str(),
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
        bytes: None,
        chosen: Some(Part {
            bytes: steps.iter().take(counted).map(|step| step.bytes).sum(),
            listed_steps: index.steps().count(),
        }),
        steps,
    }
}

fn describe_step(slice: &Slice, state: StepState) -> Step {
    let moment = slice.moment;
    let range = |&MinMax { min, max }| Range { min, max };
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
        values: None,
    }
}
