//! The binary part after `^L^L`: the values, with the components of a point together, and then the
//! coordinates as floats.

use super::form::Form;
use super::source::{FileType, Source, Stream};
use super::steps::Step;
use crate::field::data_file::DataFile;
use crate::field::lines::Line;
use crate::{Error, Result};

const COORDINATE_BYTES: u64 = 4;

/// Takes from the binary part, which begins at `start`, what the text does not place elsewhere.
pub(super) fn add(steps: &mut [Step], form: &Form, file: &DataFile, start: u64) -> Result<()> {
    let [step] = steps else {
        return Ok(());
    };
    if step.variables.iter().any(Option::is_some) {
        return Ok(());
    }
    let width = form.data_type.bytes() as u64;
    let value_bytes = form.points() * form.components as u64 * width;
    let has_coordinates = step.coordinates.iter().any(Option::is_some);
    let axes = if form.is_uniform {
        form.axes
    } else {
        form.dimensions
    };
    let counts = (0..axes).map(|axis| form.coordinates(axis));
    let all_bytes = value_bytes + counts.clone().sum::<u64>() * COORDINATE_BYTES;

    let found = file.size.saturating_sub(start);
    let may_end_with_values = form.is_uniform || has_coordinates;
    if found != all_bytes && !(found == value_bytes && may_end_with_values) {
        return Err(Error::mismatch(format!(
            "has {found} bytes after ^L^L, but its values take {value_bytes}, \
             and with the coordinates {all_bytes}"
        )));
    }

    let source = Source::new(file.path.clone(), FileType::Binary);
    let stream = |skip, stride| Stream {
        line: Line(1),
        source: source.clone(),
        skip,
        offset: 0,
        stride,
    };
    for (component, variable) in (0..).zip(&mut step.variables) {
        *variable = Some(stream(start + component * width, form.components as u64));
    }
    if found == all_bytes && !has_coordinates {
        let mut skip = start + value_bytes;
        for (count, coordinates) in counts.zip(&mut step.coordinates) {
            *coordinates = Some(stream(skip, 1));
            skip += count * COORDINATE_BYTES;
        }
    }
    Ok(())
}
