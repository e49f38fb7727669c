//! Whether a NetCDF-4 file is whole and holds a step.
//!
//! CDMlib goes on without an error when a record is not there, so what it will ask for is looked up
//! here. Whatever is stored in a way that this module does not know passes unchecked.

mod group;
mod hdf5;
mod variable;

use std::fs::File;
use std::path::Path;

use super::agreement::{agree, check_cells, is_other_time};
use super::{Expected, FieldFile, Header, Layout, Opened};
use crate::{Error, FileNaming, Index, Moment, Result};
use group::Group;
use hdf5::Hdf5;
use variable::Variable;

pub(super) fn open(_file: File, _path: &Path, _expected: Expected<'_>) -> Result<FieldFile> {
    Err(Error::unsupported("cannot be read"))
}

pub(super) fn describe(_path: &Path) -> Result<Header> {
    Err(Error::unsupported("cannot be read"))
}

pub(super) fn check(file: Opened<'_>, layout: Layout, index: &Index, listed: Moment) -> Result<()> {
    let Some(hdf5) = Hdf5::open(file)? else {
        return Ok(());
    };
    let holds_all_steps = index.info().naming == FileNaming::Rank;
    // The earlier steps of such a file outlive a writer that is killed.
    if hdf5.is_unclosed && !holds_all_steps {
        return Err(Error::mismatch("the file was never closed by its writer"));
    }
    let root = Group::read(&hdf5, hdf5.root)?;
    let mut record = 0;
    if holds_all_steps {
        let steps = index.listed_steps();
        let place = steps.iter().rposition(|&step| step == listed.step);
        record = place.unwrap_or_default() as u64;
    }
    for name in &index.info().variables {
        if let Some(address) = root.find(name)? {
            check_variable(&Variable::read(&hdf5, address)?, name, layout, record)?;
        }
    }
    if holds_all_steps && let Some(address) = root.find(time_name(index))? {
        check_time(&Variable::read(&hdf5, address)?, record, listed)?;
    }
    Ok(())
}

/// The variable that has the time of each record.
fn time_name(index: &Index) -> &str {
    let root = index.document().root();
    let leaf = root.get_path("NetCDF4/VariableName/time");
    leaf.and_then(|leaf| leaf.string().ok()).unwrap_or("time")
}

fn check_time(times: &Variable<'_>, record: u64, listed: Moment) -> Result<()> {
    if let Some(time) = times.real_at(record)?
        && is_other_time(time, listed.time)
    {
        return Err(Error::mismatch(format!(
            "step {} would be read from record {record}, its place in the index, \
             but that has the time {}, not {}; \
             the index must list every earlier step of the file",
            listed.step, time as f32, listed.time as f32
        )));
    }
    Ok(())
}

fn check_variable(variable: &Variable<'_>, name: &str, layout: Layout, record: u64) -> Result<()> {
    if let [.., nk, nj, ni] = variable.shape[..] {
        check_cells(layout, [ni, nj, nk])?;
    }
    if let Some(bytes) = variable.value_bytes {
        let what = format!("the size of a value of {name}");
        agree(&what, bytes, layout.data_type.bytes() as u64)?;
    }
    if let [records, _, _, _] = variable.shape[..]
        && records <= record
    {
        return Err(Error::mismatch(format!(
            "the step was not written: it is record {record} of {name}, which has {records}"
        )));
    }
    variable.check_chunk_index()
}
