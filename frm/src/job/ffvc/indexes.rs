//! The indexes that a restart of FFVC opens, and what it expects of them.

use anyhow::{Result, bail, ensure};
use dfi::{DataType, Dataset, FileFormat};

use super::input::Input;
use super::session::Session;
use crate::feedback::{Messages, Problems, count};

/// One key of `DFIfiles`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct IndexKey {
    label: &'static str,
    /// The prefix under which FFVC writes this field.
    prefix: &'static str,
    /// How many components an SPH file of it has.
    components: usize,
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
const HEAT_EQUATION: &str = "GoverningEquation/HeatEquation";

impl IndexKey {
    pub fn key(&self) -> String {
        format!("StartCondition/Restart/DFIfiles/{}", self.label)
    }

    /// The name under which FFVC writes this index.
    pub fn written_name(&self) -> String {
        format!("{}.dfi", self.prefix)
    }

    /// The path that FFVC opens. Its default for SPH lacks the ending.
    pub fn opened_name(&self, input: &Input) -> Result<String> {
        let default = || {
            if PLOT3D.contains(self) {
                self.written_name()
            } else {
                self.prefix.to_owned()
            }
        };
        Ok(input.name(&self.key())?.map_or_else(default, str::to_owned))
    }
}

/// The format that FFVC writes and restarts from.
pub fn format(input: &Input) -> Result<FileFormat> {
    let Some(leaf) = input.get("Output/Data/Format") else {
        return Ok(FileFormat::Sph);
    };
    if input.says("Output/Data/Format", "bov") {
        bail!(leaf.error("is bov, with which FFVC crashes\n  use sph or plot3d"));
    }
    Ok(leaf.one_of(&[("sph", FileFormat::Sph), ("plot3d", FileFormat::Plot3d)])?)
}

fn has_heat(input: &Input) -> bool {
    // `FlowOnly` is the older name of `ColdFlow`.
    input.get(HEAT_EQUATION).is_some()
        && !["ColdFlow", "FlowOnly"]
            .iter()
            .any(|word| input.says(HEAT_EQUATION, word))
}

/// The indexes of a restart, with those of the averages.
pub fn keys(input: &Input) -> Result<Vec<IndexKey>> {
    Ok(match format(input)? {
        FileFormat::Plot3d => PLOT3D.to_vec(),
        _ if has_heat(input) => [&FLOW[..], &HEAT].concat(),
        _ => FLOW.to_vec(),
    })
}

/// Warns of a job whose output FFVC will not be able to go on from.
pub fn warn_of_dead_end(input: &Input, messages: Messages<'_>) {
    let derived = DERIVED.map(|name| format!("Output/Data/BasicVariables/{name}"));
    let deviations = DEVIATIONS.map(|name| format!("Output/Data/StatisticalVariables/{name}"));
    let mut switches = derived
        .iter()
        .chain(&deviations)
        .filter(|_| input.says("Output/Data/Format", "plot3d"));
    if let Some(switch) = switches.find(|switch| input.says(switch, "on")) {
        messages.warn(format!(
            "{} is on, and FFVC cannot restart from a PLOT3D file that has it",
            input.place(switch)
        ));
    }
}

/// Fails where FFVC would stop, hang or misread at `step` of these indexes, which all list it.
pub fn check_contents(input: &Input, indexes: &[(IndexKey, &Dataset)], step: u64) -> Result<()> {
    let Some(&(_, first)) = indexes.first() else {
        return Ok(());
    };
    let session = Session::read(input)?;
    if first.index().info().data_type == DataType::Float32
        && session.misreads_in_single_precision(step)
    {
        let place = input.place("TimeControl/Session/TemporalType");
        bail!(
            "{place} is time, and FFVC in single precision cannot then name step {step}\n  count in steps"
        );
    }
    let mut problems = Problems::default();
    for &(key, dataset) in indexes {
        let checked = if PLOT3D.contains(&key) {
            check_variables(input, key, dataset)
        } else {
            check_shape(key, dataset)
        };
        if let Err(fault) = checked.and_then(|()| check_agreement(key, dataset, first, step)) {
            problems.add(format!(
                "{}: {} {fault}",
                input.place(&key.key()),
                dataset.path().display()
            ));
        }
    }
    problems.into_result()
}

fn check_shape(key: IndexKey, dataset: &Dataset) -> Result<()> {
    let info = dataset.index().info();
    ensure!(
        info.components == key.components,
        "has {}, and FFVC reads {}",
        count(info.components, "component"),
        key.components
    );
    Ok(())
}

/// FFVC goes through a PLOT3D file's variables by name, and loops for ever at one that it does not read.
fn check_variables(input: &Input, key: IndexKey, dataset: &Dataset) -> Result<()> {
    let mut expected = Vec::new();
    if !input.says(HEAT_EQUATION, "SolidConduction") {
        expected.extend(["Pressure", "Velocity_X", "Velocity_Y", "Velocity_Z"]);
        expected.extend(
            ["Face_Velocity_X", "Face_Velocity_Y", "Face_Velocity_Z"]
                .iter()
                .filter(|_| !key.is_average),
        );
    }
    expected.extend(has_heat(input).then_some("Temperature"));
    let start = if key.is_average { "Avr_" } else { "" };
    let expected: Vec<_> = expected
        .into_iter()
        .map(|name| format!("{start}{name}"))
        .collect();

    let stored = &dataset.index().info().variables;
    let lacks =
        |names: &[String], name: &String| !names.iter().any(|own| own.eq_ignore_ascii_case(name));
    if let Some(name) = stored.iter().find(|name| lacks(&expected, name)) {
        bail!("has the variable {name}, at which FFVC hangs when it restarts from PLOT3D");
    } else if let Some(name) = expected.iter().find(|name| lacks(stored, name)) {
        bail!("lacks the variable {name}, which the job needs");
    }
    if let Some(switch) = DERIVED
        .iter()
        .find(|name| input.says(&format!("Output/Data/BasicVariables/{name}"), "on"))
    {
        bail!("lacks {switch}, which the input turns on, and FFVC then refuses to restart");
    }
    Ok(())
}

fn check_agreement(key: IndexKey, dataset: &Dataset, first: &Dataset, step: u64) -> Result<()> {
    let other = first.path().display();
    let [own_type, other_type] = [dataset, first].map(|dataset| dataset.index().info().data_type);
    ensure!(
        own_type == other_type,
        "has {own_type}, but {other} has {other_type}"
    );
    let Some((own, first)) = dataset.index().slice(step).zip(first.index().slice(step)) else {
        return Ok(());
    };
    let (time, other_time) = (own.moment.time, first.moment.time);
    ensure!(
        time == other_time,
        "has step {step} at the time {time}, but {other} at {other_time}"
    );
    ensure!(
        own.moment.averaged.is_some() || !key.is_average,
        "has no average at step {step}"
    );
    Ok(())
}
