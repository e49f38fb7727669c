//! What a restart of FFVC expects of the indexes that it opens.

use anyhow::{Result, bail, ensure};
use dfi::{ArrayShape, DataType, Dataset};

use super::indexes::{self, HEAT_EQUATION, IndexKey};
use super::input::Input;
use super::session::Session;
use crate::feedback::{Problems, count};

/// Fails where FFVC would stop, hang or misread at `step` of these indexes, which all list it.
pub fn check(input: &Input, indexes: &[(IndexKey, &Dataset)], step: u64) -> Result<()> {
    let Some(&(_, first)) = indexes.first() else {
        return Ok(());
    };
    let session = Session::read(input)?;
    let is_single_precision = first.index().info().data_type == DataType::Float32;
    if is_single_precision && session.misreads_in_single_precision(step) {
        bail!(
            "{} is time, and FFVC in single precision cannot then name step {step}\n  \
             count in steps",
            input.place("TimeControl/Session/TemporalType")
        );
    }
    let check_index = |key: IndexKey, dataset: &Dataset| {
        if key.is_plot3d() {
            check_variables(input, key, dataset)?;
        } else {
            check_components(key, dataset)?;
        }
        check_shape(key, dataset)?;
        check_agreement(key, dataset, first, step)
    };
    let mut problems = Problems::default();
    for &(key, dataset) in indexes {
        if let Err(fault) = check_index(key, dataset) {
            let place = key.place(input);
            problems.add(format!("{place}: {} {fault}", dataset.path().display()));
        }
    }
    problems.into_result()
}

fn check_components(key: IndexKey, dataset: &Dataset) -> Result<()> {
    let components = dataset.index().info().components;
    ensure!(
        components == key.components,
        "has {}, and FFVC reads {}",
        count(components, "component"),
        key.components
    );
    Ok(())
}

/// CDMlib hands over the values as the files have them, and FFVC goes by its input's format.
fn check_shape(key: IndexKey, dataset: &Dataset) -> Result<()> {
    let info = dataset.index().info();
    let expected = match key.is_plot3d() {
        true => ArrayShape::Ijkn,
        false => ArrayShape::Nijk,
    };
    ensure!(
        info.components == 1 || info.shape == expected,
        "has {} files in the array shape {}, which FFVC would read as {expected}",
        info.format,
        info.shape
    );
    Ok(())
}

/// FFVC goes through a PLOT3D file's variables by name, and loops for ever at one that it does not
/// read.
fn check_variables(input: &Input, key: IndexKey, dataset: &Dataset) -> Result<()> {
    let expected = expected_variables(input, key);
    let stored = &dataset.index().info().variables;
    if let Some(name) = first_not_in(stored, &expected) {
        bail!("has the variable {name}, at which FFVC hangs when it restarts from PLOT3D");
    }
    if let Some(name) = first_not_in(&expected, stored) {
        bail!("lacks the variable {name}, which the job needs");
    }
    if let Some(switch) = indexes::first_derived_variable(input) {
        bail!("lacks {switch}, which the input turns on, and FFVC then refuses to restart");
    }
    Ok(())
}

fn expected_variables(input: &Input, key: IndexKey) -> Vec<String> {
    let mut names = Vec::new();
    if !input.says(HEAT_EQUATION, "SolidConduction") {
        names.extend(["Pressure", "Velocity_X", "Velocity_Y", "Velocity_Z"]);
        if !key.is_average {
            names.extend(["Face_Velocity_X", "Face_Velocity_Y", "Face_Velocity_Z"]);
        }
    }
    if indexes::has_heat(input) {
        names.push("Temperature");
    }
    let start = if key.is_average { "Avr_" } else { "" };
    names.iter().map(|name| format!("{start}{name}")).collect()
}

/// The first of `names` that `others` lacks, in any letter case.
fn first_not_in<'a>(names: &'a [String], others: &[String]) -> Option<&'a String> {
    names
        .iter()
        .find(|name| !others.iter().any(|other| other.eq_ignore_ascii_case(name)))
}

fn check_agreement(key: IndexKey, dataset: &Dataset, first: &Dataset, step: u64) -> Result<()> {
    let other = first.path().display();
    let own_type = dataset.index().info().data_type;
    let other_type = first.index().info().data_type;
    ensure!(
        own_type == other_type,
        "has {own_type}, but {other} has {other_type}"
    );
    let Some((own_slice, other_slice)) = dataset.index().slice(step).zip(first.index().slice(step))
    else {
        return Ok(());
    };
    let time = own_slice.moment.time;
    let other_time = other_slice.moment.time;
    ensure!(
        time == other_time,
        "has step {step} at the time {time}, but {other} at {other_time}"
    );
    if key.is_average && own_slice.moment.averaged.is_none() {
        bail!("has no average at step {step}");
    }
    Ok(())
}
