//! Whether an SPH file is whole and agrees with its DFIs.

use crate::field::agreement::{agree, check_cells, check_file_size, is_other_time};
use crate::field::records::{check_byte_order, check_data_record, read_header, record};
use crate::field::words::Words;
use crate::field::{Layout, Opened};
use crate::{Moment, Result};

/// Gives the file's own step and time.
pub(in crate::field) fn check(
    file: Opened<'_>,
    mut layout: Layout,
    listed: Moment,
) -> Result<Moment> {
    let mut header = read_header(file, layout)?;
    // Of a file that ends within its header, the size is all there is to tell.
    if file.size < layout.header_bytes() {
        check_file_size(file, layout.bytes())?;
    }
    let time = check_header(&mut header, layout, listed)?;
    // CIOlib's frm decides by an unset flag whether a staged index tells of the average, so the
    // file has the last word.
    let with_average = Layout {
        averaged: true,
        ..layout
    };
    if file.size == with_average.bytes() {
        layout = with_average;
    }
    check_file_size(file, layout.bytes())?;
    let mut trailer = check_data_record(file, &mut header, layout)?;
    let mut moment = Moment::new(listed.step, time);
    if layout.averaged {
        moment.averaged = Some(check_average(&mut trailer, layout, listed)?);
    }
    Ok(moment)
}

/// Gives the time.
fn check_header(header: &mut Words, layout: Layout, listed: Moment) -> Result<f64> {
    let word = layout.data_type.bytes();
    check_byte_order(header, 8)?;
    let [kind, precision] = record(header, 8, |words| words.integers(4))?;
    let components = meaning_of(kind, ["1", "3"]);
    agree(
        "the number of components",
        components,
        layout.components.to_string(),
    )?;
    let data_type = meaning_of(precision, ["Float32", "Float64"]);
    agree("the data type", data_type, layout.data_type.to_string())?;

    let implied_size = layout.stored.lengths();
    let size = record(header, 3 * word, |words| {
        implied_size.map(|implied| read_count(words, word, implied))
    })?;
    check_cells(layout, size)?;
    for _origin_then_pitch in 0..2 {
        record(header, 3 * word, |words| words.skip(3 * word))?;
    }

    let (step, time) = read_step_and_time(header, word, listed.step)?;
    agree("the step", step, listed.step)?;
    if is_other_time(time, listed.time) {
        agree("the time", time, listed.time)?;
    }
    Ok(time)
}

/// Gives the number of steps and the time that the average covers.
fn check_average(trailer: &mut Words, layout: Layout, listed: Moment) -> Result<(u64, f64)> {
    let word = layout.data_type.bytes();
    let listed_steps = listed.averaged.map(|(steps, _)| steps);
    let (steps, time) = read_step_and_time(trailer, word, listed_steps.unwrap_or_default())?;
    if let Some(listed_steps) = listed_steps {
        agree("the averaged step", steps, listed_steps)?;
    }
    Ok((steps, time))
}

/// The header tells one of two things by the code 1 or 2.
fn meaning_of(code: u64, [first, second]: [&str; 2]) -> String {
    match code {
        1 => first.to_owned(),
        2 => second.to_owned(),
        _ => format!("the unknown code {code}"),
    }
}

fn read_step_and_time(words: &mut Words, word: usize, implied_step: u64) -> Result<(u64, f64)> {
    record(words, 2 * word, |words| {
        let step = read_count(words, word, implied_step);
        (step, words.real(word))
    })
}

/// The original converter leaves garbage in the upper half of 8-byte counts, so a right lower half
/// is enough.
fn read_count(words: &mut Words, width: usize, implied: u64) -> u64 {
    let value = words.integer(width);
    let lower_half = value & u64::from(u32::MAX);
    if lower_half == implied {
        implied
    } else {
        value
    }
}
