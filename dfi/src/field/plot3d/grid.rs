//! The `.xyz` file that has the centre of each cell of a function file or a fub file.

use std::path::{Path, PathBuf};

use super::form::START_BYTES;
use super::numbers::Numbers;
use super::points::{Form, Points};
use super::text;
use crate::field::Opened;
use crate::field::words::Words;
use crate::index::{STEP_DIGITS, step_spelt};
use crate::{DataType, Endian, Error, FileFormat, Geometry, Header, Result, limits};

pub(super) struct Positions {
    pub geometry: Geometry,
    pub guide_cells: Option<u32>,
}

/// Where the grid of a file may be, the likeliest first. CDMlib writes one for all steps of a
/// function file, above their folders if they have any.
pub(super) fn grid_file_names(field: &Path, format: FileFormat) -> Vec<PathBuf> {
    let mut names = vec![field.with_extension("xyz")];
    let is_step = |part: &str| step_spelt(part).is_some();
    let stem = field.file_stem().unwrap_or_default().to_string_lossy();
    let has_step_at = |&place: &usize| {
        stem.get(place + 1..place + 1 + STEP_DIGITS)
            .is_some_and(is_step)
    };
    let step = stem
        .rmatch_indices('_')
        .map(|(place, _)| place)
        .find(has_step_at);
    if let (Some(place), FileFormat::Plot3d) = (step, format) {
        let name = format!("{}{}.xyz", &stem[..place], &stem[place + 1 + STEP_DIGITS..]);
        names.push(field.with_file_name(&name));
        let folder = field.parent().unwrap_or(field);
        if folder
            .file_name()
            .is_some_and(|name| is_step(&name.to_string_lossy()))
        {
            names.push(folder.with_file_name(name));
        }
    }
    names
}

/// `None` for a file of other sizes, such as a grid of nodes. One of these sizes must be whole.
pub(super) fn read(file: Opened<'_>, field: &Header) -> Result<Option<Positions>> {
    let sizes = field.stored.whole().lengths();
    let cells = field.stored.whole().cells();
    let start = file.read(0, START_BYTES)?;
    let mut guide_cells = None;
    let form = match text::starting_with(&start, file.size) {
        Some(text) => {
            // CDMlib leaves the guide cells out of these sizes, but not out of the values.
            let (own, start) = text::sizes::<3>(text, file)?;
            let suits = |&guide: &u32| own.map(|n| n.saturating_add(2 * u64::from(guide))) == sizes;
            let Some(guide) = (0..=limits::GUIDE_CELLS).find(suits) else {
                return Ok(None);
            };
            guide_cells = (guide > 0).then_some(guide);
            Form::Text(Numbers::find(file, text, start, 3 * cells, cells)?)
        }
        None => match binary_form(file, &start, field)? {
            Some(form) => form,
            None => return Ok(None),
        },
    };
    let geometry = Points { file, form, sizes }.geometry()?;
    Ok(Some(Positions {
        geometry,
        guide_cells,
    }))
}

/// What a binary file starts with, and the bytes after its values.
struct Framing {
    words: Vec<u64>,
    start: u64,
    trailer_bytes: u64,
}

fn binary_form(file: Opened<'_>, start: &[u8], field: &Header) -> Result<Option<Form>> {
    let [ni, nj, nk] = field.stored.whole().lengths();
    let cells = ni * nj * nk;
    let in_records = |words: Vec<u64>| Framing {
        start: 4 * (words.len() as u64 + 1),
        words,
        trailer_bytes: 4,
    };
    let bare = Framing {
        words: vec![ni, nj, nk],
        start: 12,
        trailer_bytes: 0,
    };
    let framings = [
        in_records(vec![16, ni, nj, nk, 3, 16]),
        in_records(vec![12, ni, nj, nk, 12]),
        bare,
    ];
    let mut has_the_sizes = false;
    for &endian in Endian::ALL {
        let words: [u64; 6] = Words::new(start.to_vec(), endian).integers(4);
        for framing in framings
            .iter()
            .filter(|framing| words.starts_with(&framing.words))
        {
            has_the_sizes = true;
            let values_bytes = file
                .size
                .saturating_sub(framing.start + framing.trailer_bytes);
            for data_type in [DataType::Float32, DataType::Float64] {
                let bytes = 3 * cells * data_type.bytes() as u64;
                // A word of `iblank` for each cell may follow.
                if [bytes, bytes + 4 * cells].contains(&values_bytes) {
                    return Ok(Some(Form::Binary {
                        start: framing.start,
                        data_type,
                        endian,
                    }));
                }
            }
        }
    }
    if has_the_sizes {
        let cause = format!(
            "the size in bytes is {}, which its sizes do not imply",
            file.size
        );
        return Err(Error::mismatch(cause));
    }
    Ok(None)
}
