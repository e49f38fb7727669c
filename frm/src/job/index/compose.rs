//! A rebuilt index up to its slices: what the files show, and what the old ones still say.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};
use dfi::text::Entry;
use dfi::{DataType, Dialect, FileFormat, FileInfo, Index};

use super::geometry::Geometry;
use super::header;
use super::request::Stated;
use super::series::Series;
use super::survivors::Relatives;
use super::variables;
use crate::source::{copy_entry, starts_as_text};

/// The `FileInfo` of a series, but for its `DirectoryPath`, with a warning for each guess in it.
pub fn file_info(
    series: &Series,
    geometry: &Geometry,
    dialect: Dialect,
    relatives: &Relatives<'_>,
    stated: &Stated,
) -> Result<(FileInfo, Vec<String>)> {
    let pattern = &series.place.pattern;
    let kind = geometry.kind;
    let mut info = FileInfo::new(dialect, &pattern.prefix, kind.format, kind.data_type, &[]);
    info.uniform = geometry.frame.is_uniform();
    info.step_folders = series.place.has_step_folders;
    info.naming = pattern.naming();
    if let Some(rank_prefix) = &pattern.rank_prefix {
        info.rank_prefix = rank_prefix.clone();
    }
    info.guide_cells = geometry.guide_cells;
    info.endian = kind.endian;
    info.components = kind.components;
    // Of one component, both shapes are the same.
    if dialect == Dialect::Cio || kind.components > 1 {
        info.shape = kind.shape;
    }
    ensure!(
        dialect == Dialect::Cio || !info.step_folders || series.is_parallel(),
        "CDMlib does not look in step folders for the files of a single rank\n  give --dialect cio"
    );
    let sample = header::read(&series.path(geometry.step, 0))?;
    let mut guesses = Vec::new();
    guesses.extend(variables::name(&mut info, &sample, relatives, stated)?);
    guesses.extend(settle_type(&mut info, &sample, relatives));
    Ok((info, guesses))
}

/// FUB shows only the size of a value, and text not even that.
fn settle_type(
    info: &mut FileInfo,
    sample: &dfi::Header,
    relatives: &Relatives<'_>,
) -> Option<String> {
    let is_text = info.format == FileFormat::Plot3d && is_text_file(&sample.path);
    let is_possible = |old: &DataType| match info.format {
        FileFormat::Fub => old.bytes() == info.data_type.bytes(),
        _ => is_text && old.is_float(),
    };
    let old_types = relatives.own.iter().filter_map(|old| old.info("DataType"));
    let old_type = old_types
        .filter_map(|word| word.parse().ok())
        .find(is_possible);
    info.data_type = old_type.unwrap_or(info.data_type);
    (is_text && old_type.is_none()).then(|| {
        format!(
            "text does not show the type of its values, which is taken to be {}\n  \
             if the solver has the other precision, change DataType in the index",
            info.data_type
        )
    })
}

fn is_text_file(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(32).read_to_end(&mut start));
    read.is_ok() && starts_as_text(&start)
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
