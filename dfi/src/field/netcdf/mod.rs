//! Whether a NetCDF-4 file is whole and holds a step.
//!
//! CDMlib goes on without an error when a record is not there, so what it will ask for is looked up here. Whatever
//! is stored in a way that this module does not know passes unchecked.

mod group;
mod hdf5;
mod variable;

use super::records::check_cells;
use super::words::{agree, is_other_time, mismatch};
use super::{Layout, Opened};
use crate::{FileNaming, Index, Moment, Result};
use group::Group;
use hdf5::Hdf5;
use variable::Variable;

pub(crate) fn check_netcdf(
    file: Opened<'_>,
    layout: Layout,
    index: &Index,
    listed: Moment,
) -> Result<()> {
    let Some(hdf5) = Hdf5::open(file)? else {
        return Ok(());
    };
    let holds_all_steps = index.info().naming == FileNaming::Rank;
    // The earlier steps of such a file outlive a writer that is killed.
    if hdf5.is_unclosed && !holds_all_steps {
        return Err(mismatch("the file was never closed by its writer"));
    }
    let root = Group::read(&hdf5, hdf5.root)?;
    let record = if holds_all_steps {
        index
            .listed_steps()
            .iter()
            .rposition(|&step| step == listed.step)
    } else {
        None
    };
    let record = record.unwrap_or_default() as u64;
    for name in &index.info().variables {
        if let Some(address) = root.find(name)? {
            check_variable(&Variable::read(&hdf5, address)?, name, layout, record)?;
        }
    }
    if !holds_all_steps {
        return Ok(());
    }
    let Some(address) = root.find(time_name(index))? else {
        return Ok(());
    };
    match Variable::read(&hdf5, address)?.real_at(record)? {
        Some(time) if is_other_time(time, listed.time) => Err(mismatch(format!(
            "step {} would be read from record {record}, its place in the index, but that has the time {}, not {}; \
             the index must list every earlier step of the file",
            listed.step, time as f32, listed.time as f32
        ))),
        _ => Ok(()),
    }
}

fn time_name(index: &Index) -> &str {
    let path = ["NetCDF4", "VariableName", "time"];
    let leaf = path
        .into_iter()
        .try_fold(index.document().root(), |node, label| node.get(label));
    leaf.and_then(|leaf| leaf.string().ok()).unwrap_or("time")
}

fn check_variable(variable: &Variable<'_>, name: &str, layout: Layout, record: u64) -> Result<()> {
    if let [.., nk, nj, ni] = variable.shape[..] {
        check_cells(layout, [ni, nj, nk])?;
    }
    if let Some(bytes) = variable.value_bytes {
        agree(
            &format!("the size of a value of {name}"),
            bytes,
            layout.data_type.bytes() as u64,
        )?;
    }
    match variable.shape[..] {
        [records, _, _, _] if records <= record => Err(mismatch(format!(
            "the step was not written: it is record {record} of {name}, which has {records}"
        ))),
        _ => variable.check_chunk_index(),
    }
}
