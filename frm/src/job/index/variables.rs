//! The names of a field's components.

use anyhow::{Result, ensure};
use dfi::text::Entry;
use dfi::{Dialect, FileFormat, FileInfo};

use super::formats::is_of_sphere;
use super::request::Stated;
use super::survivors::{OldIndex, Relatives};
use crate::feedback::some_of;

/// What FFVC calls the components of its fields, by prefix.
const FFVC_VARIABLES: [(&str, &[&str]); 7] = [
    ("prs", &["Pressure"]),
    ("vel", &["u", "v", "w"]),
    ("fvel", &["fu", "fv", "fw"]),
    ("tmp", &["Temperature"]),
    ("prsa", &["AvrPressure"]),
    ("vela", &["Avr_U", "Avr_V", "Avr_W"]),
    ("tmpa", &["Avr_Temp"]),
];

/// Fills in `info.variables`. Gives a warning if it makes up names that a solver may go by.
pub fn name(
    info: &mut FileInfo,
    sample: &dfi::Header,
    relatives: &Relatives<'_>,
    stated: &Stated,
) -> Result<Option<String>> {
    // CDMlib finds NetCDF's variables by their names.
    let are_fixed = info.format == FileFormat::NetCdf4;
    let are_possible = |names: &Vec<String>| {
        !are_fixed || sample.variables.iter().all(|name| names.contains(name))
    };
    let stated = stated.variables.get(&info.prefix).cloned();
    if let Some(names) = &stated {
        ensure!(
            names.len() == info.components,
            "--variables gives {} names, but the files have {} components",
            names.len(),
            info.components
        );
        ensure!(
            are_possible(names),
            "--variables can only order the variables that the files have: {}",
            some_of(&sample.variables)
        );
    }
    let mut old = relatives.own.iter().filter_map(|old| old_names(old, info));
    // The libraries call the variable of a BOV header by the prefix, whatever its name.
    let are_telling = are_fixed || sample.variables != [info.prefix.as_str()];
    let own = Some(sample.variables.clone()).filter(|names| are_telling && !names.is_empty());
    let known = stated.or_else(|| old.find(are_possible)).or(own);
    let known = known.or_else(|| usual_names(info));

    let is_one_quantity =
        info.components == 1 || info.format == FileFormat::Sph || is_of_sphere(info.format);
    let is_guess = known.is_none() && !is_one_quantity;
    info.variables = known.unwrap_or_else(|| made_up_names(info));
    Ok(is_guess.then(|| {
        format!(
            "the files do not name their variables, which are listed as {}\n  \
             a solver may go by the names; give --variables {}=NAME,NAME,...",
            some_of(&info.variables),
            info.prefix
        )
    }))
}

fn old_names(index: &OldIndex, info: &FileInfo) -> Option<Vec<String>> {
    let variables = index.root().get("FileInfo")?.all("Variable");
    let name_of = |variable: Entry<'_>| Some(variable.get("name")?.string().ok()?.to_owned());
    let names: Vec<_> = variables.map(name_of).collect::<Option<_>>()?;
    let had_none = names.is_empty() && index.root().get("FilePath").is_some();
    (names.len() == info.components || had_none && info.dialect == Dialect::Cio).then_some(names)
}

fn usual_names(info: &FileInfo) -> Option<Vec<String>> {
    let is_own = |(prefix, names): &&(&str, &[&str])| {
        *prefix == info.prefix && names.len() == info.components
    };
    let (_, names) = FFVC_VARIABLES.iter().find(is_own)?;
    Some(names.iter().map(|&name| name.to_owned()).collect())
}

fn made_up_names(info: &FileInfo) -> Vec<String> {
    let prefix = &info.prefix;
    match info.components {
        1 => vec![prefix.clone()],
        3 => ["x", "y", "z"]
            .map(|axis| format!("{prefix}_{axis}"))
            .into(),
        many => (1..=many).map(|n| format!("{prefix}_{n}")).collect(),
    }
}
