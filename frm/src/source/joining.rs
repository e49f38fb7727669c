//! One index for the parts of a time series.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use dfi::text::{Document, Entry, EntryId};
use dfi::{FileInfo, FileNaming, Index};

use super::field::Field;
use super::native::netcdf_dimensions;

/// The last part's index with the chosen steps of all `parts`, for files in `directory` and the
/// proc DFI `process_file`. Each slice keeps all its entries.
pub fn joined_index(parts: &[Field], directory: &str, process_file: &str) -> Result<Index> {
    let Some(last) = parts.last() else {
        bail!("a time series has no steps");
    };
    let index = last.relocated_index(directory, process_file)?;
    if parts.len() == 1 {
        return Ok(index);
    }
    with_chosen_slices(&index, parts)
}

/// The same for files that are computed. Even where one file holds all steps, it has no others
/// than the chosen ones, in ascending order.
pub fn index_of_new_files(parts: &[Field], directory: &str, process_file: &str) -> Result<Index> {
    let index = joined_index(parts, directory, process_file)?;
    match index.info().naming {
        FileNaming::Rank => with_chosen_slices(&index, parts),
        _ => Ok(index),
    }
}

fn with_chosen_slices(index: &Index, parts: &[Field]) -> Result<Index> {
    let mut slices = BTreeMap::new();
    for part in parts {
        let own = part.dataset.index();
        let nodes = own.document().root().require("TimeSlice")?.all("Slice");
        let listed = own.listed_steps().iter().zip(nodes);
        slices.extend(listed.filter(|&(&step, _)| part.is_chosen(step)));
    }
    let mut document = index.document().clone();
    let list = document.root().require("TimeSlice")?.id();
    document.retain(list, |entry| !entry.is_named("Slice"))?;
    for slice in slices.into_values() {
        copy_entry(slice, &mut document, list)?;
    }
    Ok(Index::from_document(document)?)
}

/// Copies an entry of one DFI into another, with all that is below it.
pub fn copy_entry(entry: Entry<'_>, document: &mut Document, parent: EntryId) -> Result<()> {
    let ending = if entry.is_array() { "[@]" } else { "" };
    let label = format!("{}{ending}", entry.label());
    if let Some(value) = entry.value() {
        return Ok(document.set(parent, &label, &value)?);
    }
    let node = document.open(parent, &label)?;
    entry
        .children()
        .try_for_each(|child| copy_entry(child, document, node))
}

/// How the field files of two parts differ, if one index cannot describe both. Their boxes are
/// another matter.
pub fn difference_in_files(one: &Field, other: &Field) -> Option<&'static str> {
    let described = |part: &Field| -> FileInfo {
        let mut info = part.dataset.index().info().clone();
        info.directory.clear();
        info
    };
    let info = described(one);
    if info != described(other) {
        Some("their FileInfo differs")
    } else if one.dataset.index().units() != other.dataset.index().units() {
        Some("their units differ")
    } else if netcdf_dimensions(one.dataset.index()) != netcdf_dimensions(other.dataset.index()) {
        Some("their NetCDF dimensions have other names")
    } else if matches!(info.naming, FileNaming::Rank | FileNaming::Custom) {
        Some("their file names need not tell the steps apart")
    } else {
        None
    }
}
