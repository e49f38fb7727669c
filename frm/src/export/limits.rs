//! Refusing what a format cannot hold, going by its traits alone.

use std::path::Path;

use dfi::FileInfo;

use super::traits::{FileType, Traits};

/// What is asked of a format.
pub struct Wish<'a> {
    /// The index of the field.
    pub source: &'a Path,
    /// The output's names, components and type of values.
    pub info: &'a FileInfo,
    pub is_uniform: bool,
    pub file_type: FileType,
    pub has_guide_cells: bool,
    pub has_index: bool,
    /// Whether the field goes into one data set with the others.
    pub is_named: bool,
}

/// The part of a wish that the user would have to change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Aspect {
    Format,
    DataType,
    FileType,
    GuideCells,
    Index,
}

/// Each reason why `format` cannot do it, as the end of a sentence about its aspect. `all` are
/// offered in its place.
pub fn objections(format: &Traits, wish: &Wish<'_>, all: &[Traits]) -> Vec<(Aspect, String)> {
    let name = format.name;
    let source = wish.source.display();
    let FileInfo {
        components,
        data_type,
        ..
    } = *wish.info;
    let those = |can: &dyn Fn(&Traits) -> bool, conjunction: &str| {
        listed(
            all.iter()
                .filter(|other| can(other))
                .map(|other| other.name),
            conjunction,
        )
    };
    let mut objections = Vec::new();

    if format.is_for_scalars_and_vectors && !matches!(components, 1 | 3) {
        let why = format!(
            "is {name}, which holds one or three components, but {source} has {components}"
        );
        objections.push((Aspect::Format, why));
    }
    if !wish.is_uniform && !format.holds_non_uniform_grids {
        let can = |other: &Traits| {
            other.holds_non_uniform_grids && (other.holds_several_fields || !wish.is_named)
        };
        let others = those(&can, "or");
        let why =
            format!("is {name}, which cannot hold the non-uniform grid of {source}; use {others}");
        objections.push((Aspect::Format, why));
    }
    if let Some(types) = format.data_types
        && !types.contains(&data_type)
    {
        let types = listed(types.iter().map(|data_type| data_type.as_str()), "or");
        objections.push((
            Aspect::DataType,
            format!("is {data_type} for {source}, but {name} holds {types}"),
        ));
    }
    if !format.file_types.contains(&wish.file_type) {
        let asked = match wish.file_type {
            FileType::Ascii => "ascii",
            FileType::Binary => "binary",
            FileType::FortranBinary => "Fortran binary",
        };
        let others = those(&|other| other.file_types.contains(&wish.file_type), "and");
        objections.push((
            Aspect::FileType,
            format!("is {asked}, which is for {others}, not {name}"),
        ));
    }
    if format.indexed_as.is_none() {
        let why = format!(
            "is for {}, not {name}",
            those(&|other| other.indexed_as.is_some(), "and")
        );
        if wish.has_guide_cells {
            objections.push((Aspect::GuideCells, why.clone()));
        }
        if wish.has_index {
            objections.push((Aspect::Index, why));
        }
    }
    if !format.can_name_any_file && wish.info.prefix.contains(char::is_whitespace) {
        let why = format!(
            "is {name}, whose header cannot name files with the blank that \
             the Prefix of {source} has"
        );
        objections.push((Aspect::Format, why));
    }
    objections
}

/// Why `format` cannot hold a named data set, as the end of a sentence about the format.
pub fn objection_to_name(format: &Traits, all: &[Traits]) -> Option<String> {
    let able = all.iter().filter(|other| other.holds_several_fields);
    let others = listed(able.map(|other| other.name), "or");
    let name = format.name;
    (!format.holds_several_fields)
        .then(|| format!("is {name}, which has files for each field; --name needs {others}"))
}

/// As in "a, b or c".
fn listed<'a>(words: impl Iterator<Item = &'a str>, conjunction: &str) -> String {
    let words: Vec<_> = words.collect();
    match words.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        _ => words.concat(),
    }
}
