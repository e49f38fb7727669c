//! The indexes that a restart of FFVC opens.

use anyhow::{Result, bail};
use dfi::FileFormat;

use super::input::Input;
use crate::feedback::Messages;

/// One key of `DFIfiles`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct IndexKey {
    label: &'static str,
    /// The prefix under which FFVC writes this field.
    pub prefix: &'static str,
    /// How many components an SPH file of it has.
    pub components: usize,
    pub is_average: bool,
}

const fn instant(label: &'static str, prefix: &'static str, components: usize) -> IndexKey {
    IndexKey {
        label,
        prefix,
        components,
        is_average: false,
    }
}

const fn average(label: &'static str, prefix: &'static str, components: usize) -> IndexKey {
    IndexKey {
        label,
        prefix,
        components,
        is_average: true,
    }
}

const FLOW: [IndexKey; 5] = [
    instant("Pressure", "prs", 1),
    instant("Velocity", "vel", 3),
    instant("Fvelocity", "fvel", 3),
    average("AveragedPressure", "prsa", 1),
    average("AveragedVelocity", "vela", 3),
];
const HEAT: [IndexKey; 2] = [
    instant("Temperature", "tmp", 1),
    average("AveragedTemperature", "tmpa", 1),
];
const PLOT3D: [IndexKey; 2] = [
    instant("Instantaneous", "field", 0),
    average("Statistic", "field_stat", 0),
];

/// The switches under `BasicVariables` that add variables to a PLOT3D file.
const DERIVED: [&str; 5] = [
    "TotalPressure",
    "Vorticity",
    "Qcriterion",
    "Helicity",
    "Divergence",
];
/// Those under `StatisticalVariables`.
const DEVIATIONS: [&str; 3] = ["VelocityStat", "PressureStat", "TemperatureStat"];
const FORMAT: &str = "Output/Data/Format";
pub const HEAT_EQUATION: &str = "GoverningEquation/HeatEquation";

impl IndexKey {
    /// The labels that lead to this key in an input.
    pub fn path(&self) -> String {
        format!("StartCondition/Restart/DFIfiles/{}", self.label)
    }

    /// The file, line and name of this key.
    pub fn place(&self, input: &Input) -> String {
        input.place(&self.path())
    }

    pub fn is_plot3d(&self) -> bool {
        PLOT3D.contains(self)
    }

    /// The name under which FFVC writes this index.
    pub fn written_name(&self) -> String {
        format!("{}.dfi", self.prefix)
    }

    /// The path that FFVC opens. Its default for SPH lacks the ending.
    pub fn opened_name(&self, input: &Input) -> Result<String> {
        Ok(match input.name(&self.path())? {
            Some(name) => name.to_owned(),
            None if self.is_plot3d() => self.written_name(),
            None => self.prefix.to_owned(),
        })
    }
}

/// The format that FFVC writes and restarts from.
pub fn format(input: &Input) -> Result<FileFormat> {
    let Some(leaf) = input.get(FORMAT) else {
        return Ok(FileFormat::Sph);
    };
    if input.says(FORMAT, "bov") {
        bail!(leaf.error("is bov, with which FFVC crashes\n  use sph or plot3d"));
    }
    Ok(leaf.one_of(&[("sph", FileFormat::Sph), ("plot3d", FileFormat::Plot3d)])?)
}

/// Whether the job solves for the temperature.
pub fn has_heat(input: &Input) -> bool {
    // `FlowOnly` is the older name of `ColdFlow`.
    let is_cold = input.says(HEAT_EQUATION, "ColdFlow") || input.says(HEAT_EQUATION, "FlowOnly");
    input.get(HEAT_EQUATION).is_some() && !is_cold
}

/// The indexes of a restart, with those of the averages.
pub fn keys(input: &Input) -> Result<Vec<IndexKey>> {
    Ok(match format(input)? {
        FileFormat::Plot3d => PLOT3D.to_vec(),
        _ if has_heat(input) => [&FLOW[..], &HEAT].concat(),
        _ => FLOW.to_vec(),
    })
}

/// The first of the derived variables that the input turns on.
pub fn first_derived_variable(input: &Input) -> Option<&'static str> {
    let is_on = |name: &&str| input.says(&format!("Output/Data/BasicVariables/{name}"), "on");
    DERIVED.into_iter().find(is_on)
}

/// Warns of a job whose output FFVC will not be able to go on from.
pub fn warn_of_dead_end(input: &Input, messages: Messages<'_>) {
    if !input.says(FORMAT, "plot3d") {
        return;
    }
    let derived = DERIVED.map(|name| format!("Output/Data/BasicVariables/{name}"));
    let deviations = DEVIATIONS.map(|name| format!("Output/Data/StatisticalVariables/{name}"));
    let mut switches = derived.iter().chain(&deviations);
    if let Some(switch) = switches.find(|switch| input.says(switch, "on")) {
        messages.warn(format!(
            "{} is on, and FFVC cannot restart from a PLOT3D file that has it",
            input.place(switch)
        ));
    }
}
