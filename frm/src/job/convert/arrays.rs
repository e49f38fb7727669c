//! Which components of the fields make the arrays of a named data set, and what those are called.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use dfi::{Dialect, FileFormat, FileInfo};

use crate::export::Selection;
use crate::source::vectors::vector_name;

/// The arrays of each field. The runs of one field have the same prefix, and may share names.
pub fn of_fields(infos: &[&FileInfo]) -> Result<Vec<Vec<Selection>>> {
    let mut all: Vec<_> = infos.iter().map(|info| of_field(info)).collect();
    let shared = shared_names(infos, &all);
    for (info, arrays) in infos.iter().zip(&mut all) {
        for array in arrays {
            if shared.contains(&array.name) && array.name != info.prefix {
                array.name = format!("{}_{}", info.prefix, array.name);
            }
        }
    }
    let clash = shared_names(infos, &all).into_iter().min();
    ensure!(
        clash.is_none(),
        "two arrays would be named {}\n  leave one of their fields out",
        clash.unwrap_or_default()
    );
    Ok(all)
}

/// Those that more than one field gives to an array.
fn shared_names(infos: &[&FileInfo], all: &[Vec<Selection>]) -> HashSet<String> {
    let mut owners = HashMap::new();
    let mut shared = HashSet::new();
    for (info, arrays) in infos.iter().zip(all) {
        for array in arrays {
            if *owners.entry(&array.name).or_insert(&info.prefix) != &info.prefix {
                shared.insert(array.name.clone());
            }
        }
    }
    shared
}

/// A scalar or a vector is named by its prefix, and a bundle of variables is taken apart.
fn of_field(info: &FileInfo) -> Vec<Selection> {
    // CDMlib's components are separate variables, except in SPH.
    let is_vector =
        info.components == 3 && (info.dialect == Dialect::Cio || info.format == FileFormat::Sph);
    let variables = info.variables.get(..info.components).unwrap_or_default();
    let arrays = of_variables(variables);
    let names: HashSet<_> = arrays.iter().map(|array| array.name.as_str()).collect();
    if is_vector || arrays.len() < 2 || names.len() < arrays.len() || names.contains("") {
        return vec![Selection::whole(info)];
    }
    arrays
}

fn of_variables(variables: &[String]) -> Vec<Selection> {
    let mut arrays = Vec::new();
    let mut first = 0;
    while first < variables.len() {
        let array = match variables[first..].first_chunk().and_then(array_name) {
            Some(name) => Selection {
                name,
                components: first..first + 3,
            },
            None => Selection {
                name: variables[first].clone(),
                components: first..first + 1,
            },
        };
        first = array.components.end;
        arrays.push(array);
    }
    arrays
}

/// `Velocity` for `Velocity_X`, `Velocity_Y` and `Velocity_Z`; `uvw` for `u`, `v` and `w`.
fn array_name(variables: &[String; 3]) -> Option<String> {
    Some(match vector_name(variables)? {
        "" => variables
            .iter()
            .filter_map(|name| name.chars().last())
            .collect(),
        name => name.to_owned(),
    })
}
