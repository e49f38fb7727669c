//! A source's index for files of another description.

use anyhow::Result;
use dfi::{FileInfo, Index};

use crate::source::copy_entry;

/// The nodes that hold for the source's own files alone, and would misname others.
const OF_OWN_FILES: [&str; 2] = ["FieldFileNameFormat", "NetCDF4"];
/// Those that a new index has from the start.
const OF_THE_DIALECT: [&str; 3] = ["FileInfo", "FilePath", "VisIt"];

/// Keeps all that still holds. The dialect may change too, since CIOlib has only SPH and BOV.
pub fn with_info(mut index: Index, info: &FileInfo) -> Result<Index> {
    let root = index.document().root();
    let misnames = OF_OWN_FILES.iter().any(|label| root.get(label).is_some());
    if info.dialect == index.info().dialect && !misnames {
        index.set_info(info)?;
        return Ok(index);
    }
    let mut document = Index::new(info, index.process_file())?.document().clone();
    let top = document.root().id();
    for entry in root.children() {
        let mut dropped = OF_OWN_FILES.iter().chain(&OF_THE_DIALECT);
        if !dropped.any(|label| entry.is_named(label)) {
            copy_entry(entry, &mut document, top)?;
        }
    }
    Ok(Index::from_document(document)?)
}
