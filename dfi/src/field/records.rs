//! Whether an SPH, BOV, PLOT3D or fub file is whole and agrees with its DFIs.
//!
//! The header comes before the size, since it explains a wrong size better than the size does.

use super::words::{Words, agree, is_other_time, mismatch};
use super::{Layout, Opened, plot3d_text};
use crate::grid::triple;
use crate::{FileFormat, Moment, Result};

/// A PLOT3D file in C's binary form has the four sizes and no record lengths.
const BARE_PLOT3D_HEADER: u64 = 16;

/// What a sound file has shown of itself.
pub(crate) struct Found {
    /// `None` if the values are text.
    pub data_start: Option<u64>,
    pub moment: Moment,
}

pub(crate) fn check_records(file: Opened<'_>, layout: Layout, listed: Moment) -> Result<Found> {
    let mut header = Words {
        bytes: file.read(0, layout.header_bytes())?,
        at: 0,
        endian: layout.endian,
    };
    let has_header = file.size >= layout.header_bytes();
    let is_plot3d = layout.format == FileFormat::Plot3d;
    if is_plot3d && plot3d_text::is_text(&header.bytes) {
        plot3d_text::check(file, layout)?;
        return Ok(Found {
            data_start: None,
            moment: listed,
        });
    } else if is_plot3d && file.size == layout.data_bytes().saturating_add(BARE_PLOT3D_HEADER) {
        check_sizes(layout, four_sizes(&mut header))?;
        return Ok(Found {
            data_start: Some(BARE_PLOT3D_HEADER),
            moment: listed,
        });
    }
    let mut moment = listed;
    match layout.format {
        FileFormat::Sph if has_header => moment = check_sph(file, &mut header, layout, listed)?,
        FileFormat::Plot3d | FileFormat::Fub if has_header => {
            check_plot3d(file, &mut header, layout)?
        }
        _ => check_size(file, layout.bytes())?,
    }
    Ok(Found {
        data_start: Some(layout.header_bytes()),
        moment,
    })
}

fn check_size(file: Opened<'_>, implied: u64) -> Result<()> {
    agree("the size in bytes", file.size, implied)
}

fn check_sph(
    file: Opened<'_>,
    header: &mut Words,
    layout: Layout,
    listed: Moment,
) -> Result<Moment> {
    let time = check_sph_header(header, layout, listed)?;
    // CIOlib's frm decides by an unset flag whether a staged index tells of the average, so the file has the last word.
    let with_average = Layout {
        averaged: true,
        ..layout
    };
    let layout = if file.size == with_average.bytes() {
        with_average
    } else {
        layout
    };
    check_size(file, layout.bytes())?;
    let mut trailer = check_data_record(file, header, layout)?;
    let mut moment = Moment::new(listed.step, time);
    if layout.averaged {
        let word = layout.data_type.bytes();
        let listed_steps = listed.averaged.map(|(steps, _)| steps);
        let read = |words: &mut Words| {
            (
                words.count(word, listed_steps.unwrap_or_default()),
                words.real(word),
            )
        };
        let (steps, span) = trailer.record(2 * word, read)?;
        agree("the averaged step", steps, listed_steps.unwrap_or(steps))?;
        moment = moment.averaged_over(steps, span);
    }
    Ok(moment)
}

/// Gives the time.
fn check_sph_header(words: &mut Words, layout: Layout, listed: Moment) -> Result<f64> {
    let word = layout.data_type.bytes();
    words.check_byte_order(8)?;
    let (kind, precision) = words.record(8, |words| (words.integer(4), words.integer(4)))?;
    let named = |code, names: [&str; 2]| match code {
        1 | 2 => names[code as usize - 1].to_owned(),
        _ => format!("the unknown code {code}"),
    };
    agree(
        "the number of components",
        named(kind, ["1", "3"]),
        layout.components.to_string(),
    )?;
    agree(
        "the data type",
        named(precision, ["Float32", "Float64"]),
        layout.data_type.to_string(),
    )?;
    let size = layout.stored.size();
    check_cells(
        layout,
        words.record(3 * word, |words| size.map(|n| words.count(word, n as u64)))?,
    )?;
    for _origin_then_pitch in 0..2 {
        words.record(3 * word, |words| words.at += 3 * word)?;
    }
    let (step, time) = words.record(2 * word, |words| {
        (words.count(word, listed.step), words.real(word))
    })?;
    agree("the step", step, listed.step)?;
    if is_other_time(time, listed.time) {
        agree("the time", time, listed.time)?;
    }
    Ok(time)
}

/// PLOT3D with record lengths, which is the layout of fub too.
fn check_plot3d(file: Opened<'_>, header: &mut Words, layout: Layout) -> Result<()> {
    let bare_sizes = four_sizes(header);
    if layout.format == FileFormat::Plot3d && check_sizes(layout, bare_sizes).is_ok() {
        return check_size(file, layout.data_bytes().saturating_add(BARE_PLOT3D_HEADER));
    }
    header.at = 0;
    header.check_byte_order(16)?;
    check_sizes(layout, header.record(16, four_sizes)?)?;
    check_size(file, layout.bytes())?;
    check_data_record(file, header, layout).map(drop)
}

/// Holds the length after the values against the one before them, and gives what follows.
///
/// A crash can leave a file of full size whose last blocks were never written.
fn check_data_record(file: Opened<'_>, header: &mut Words, layout: Layout) -> Result<Words> {
    let bytes = file.read(file.size - layout.trailer_bytes(), layout.trailer_bytes())?;
    let mut trailer = Words {
        bytes,
        at: 0,
        endian: layout.endian,
    };
    // A length of over 4 GiB wraps.
    let implied = layout.data_bytes() & u64::from(u32::MAX);
    agree("the length before the values", header.integer(4), implied)?;
    match trailer.integer(4) {
        closing if closing == implied => Ok(trailer),
        closing => Err(mismatch(format!(
            "the end was not written: the closing record length is {closing}, not {implied}"
        ))),
    }
}

fn four_sizes(words: &mut Words) -> [u64; 4] {
    [(); 4].map(|()| words.integer(4))
}

pub(super) fn check_sizes(layout: Layout, [ni, nj, nk, components]: [u64; 4]) -> Result<()> {
    check_cells(layout, [ni, nj, nk])?;
    agree(
        "the number of components",
        components,
        layout.components as u64,
    )
}

pub(super) fn check_cells(layout: Layout, size: [u64; 3]) -> Result<()> {
    let implied = layout.stored.size().map(|n| n as i64);
    agree(
        "the number of cells",
        triple(size.map(|n| n as i64)),
        triple(implied),
    )
}
