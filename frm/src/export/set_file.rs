//! A file of several arrays of one step and box.

use anyhow::Result;

use super::array::Array;
use super::output::Output;
use super::parted_file::PartedFile;
use super::parts::Part;
use crate::plan::Fingerprint;

/// `partitions` has what stands before each array, and then what after the last.
pub fn recipe(
    output: &Output,
    step_place: usize,
    piece: usize,
    partitions: Vec<Vec<u8>>,
) -> Result<PartedFile> {
    let step = output.steps[step_place];
    let cells = output.pieces()[piece];
    let mut fingerprint = Fingerprint::default();
    fingerprint.number(step);
    fingerprint.boxes(&[cells]);
    for Array { series, .. } in &output.arrays {
        fingerprint.text(&format!("{:?} {:?}", series.form, series.taken));
        fingerprint.number(series.source_digest());
    }
    let mut parts = Vec::new();
    for (place, partition) in partitions.into_iter().enumerate() {
        fingerprint.bytes(&partition);
        parts.push(Part::Bytes(partition));
        let array = output.arrays.get(place);
        parts.extend(array.map(|array| Part::values(&array.series, step, cells)));
    }
    let inputs = output.inputs(step_place, piece)?;
    Ok(PartedFile::new(parts, inputs, output.source()).with_digest(fingerprint.digest()))
}
