//! A rebuilt index up to its slices: what the files show, and what the old ones still say.

use anyhow::{Result, ensure};
use dfi::text::Entry;
use dfi::{Dialect, FileInfo, Index};

use super::geometry::Geometry;
use super::header::FORMAT;
use super::request::Stated;
use super::series::Series;
use super::survivors::{OldIndex, Relatives};
use crate::source::copy_entry;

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

/// The `FileInfo` of a series, but for its `DirectoryPath`.
pub fn file_info(
    series: &Series,
    geometry: &Geometry,
    dialect: Dialect,
    relatives: &Relatives<'_>,
    stated: &Stated,
) -> Result<FileInfo> {
    let pattern = &series.place.pattern;
    let kind = geometry.kind;
    let mut info = FileInfo::new(dialect, &pattern.prefix, FORMAT, kind.data_type, &[]);
    info.step_folders = series.place.has_step_folders;
    info.naming = pattern.naming();
    if let Some(rank_prefix) = &pattern.rank_prefix {
        info.rank_prefix = rank_prefix.clone();
    }
    info.guide_cells = geometry.guide_cells;
    info.endian = kind.endian;
    info.components = kind.components;
    info.variables = match stated.variables.get(&pattern.prefix) {
        Some(names) => names.clone(),
        None => variables(&info, relatives),
    };
    ensure!(
        info.variables.len() == kind.components || info.variables.is_empty(),
        "--variables gives {} names, but the files have {} components",
        info.variables.len(),
        kind.components
    );
    ensure!(
        dialect == Dialect::Cio || !info.step_folders || series.is_parallel(),
        "CDMlib does not look in step folders for the files of a single rank\n  give --dialect cio"
    );
    Ok(info)
}

fn variables(info: &FileInfo, relatives: &Relatives<'_>) -> Vec<String> {
    let old_names = |index: &&OldIndex| {
        let variables = index.root().get("FileInfo")?.all("Variable");
        let name_of = |variable: Entry<'_>| Some(variable.get("name")?.string().ok()?.to_owned());
        let names: Vec<_> = variables.map(name_of).collect::<Option<_>>()?;
        let had_none = names.is_empty() && index.root().get("FilePath").is_some();
        (names.len() == info.components || had_none && info.dialect == Dialect::Cio)
            .then_some(names)
    };
    if let Some(names) = relatives.own.iter().find_map(old_names) {
        return names;
    }
    let prefix = &info.prefix;
    let is_usual =
        |(usual, names): &&(&str, &[&str])| usual == prefix && names.len() == info.components;
    match FFVC_VARIABLES.iter().find(is_usual) {
        Some((_, names)) => names.iter().map(|&name| name.to_owned()).collect(),
        None if info.components == 1 => vec![prefix.clone()],
        None => ["x", "y", "z"]
            .map(|axis| format!("{prefix}_{axis}"))
            .into(),
    }
}

/// An index without steps, with the units and other nodes of the old ones.
pub fn without_steps(info: &FileInfo, relatives: &Relatives<'_>, stated: &Stated) -> Result<Index> {
    let mut document = Index::new(info, "proc.dfi")?.document().clone();
    let top = document.root().id();
    let list = document.open(top, "UnitList")?;
    for old in relatives.all() {
        let units = old.root().get("UnitList");
        for unit in units.iter().flat_map(Entry::children) {
            if document
                .root()
                .require("UnitList")?
                .get(unit.label())
                .is_none()
            {
                copy_entry(unit, &mut document, list)?;
            }
        }
        // This list is whole, so no other has anything to add.
        if old.root().get("TimeSlice").is_some() {
            break;
        }
    }
    if let Some(old) = relatives.own.first() {
        let known = ["FileInfo", "FilePath", "UnitList", "TimeSlice"];
        let is_other = |node: &Entry<'_>| !known.iter().any(|label| node.is_named(label));
        for node in old.root().children().filter(is_other) {
            copy_entry(node, &mut document, top)?;
        }
    }
    let mut index = Index::from_document(document)?;
    for unit in &stated.units {
        index.set_unit(unit)?;
    }
    Ok(index)
}
