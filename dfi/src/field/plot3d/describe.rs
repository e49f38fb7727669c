//! What a function file or a fub file without DFIs holds.

use std::path::Path;

use super::form::{SIZES_BYTES, START_BYTES, check, check_fub};
use super::grid::{self, grid_file_names};
use super::text::{sizes, starting_with};
use crate::field::words::Words;
use crate::field::{Layout, Opened, open_without_waiting};
use crate::{ArrayShape, DataType, Endian, Error, FileFormat, Grid, Header, Result, limits};

/// The lengths before and after two records.
const RECORD_LENGTHS_BYTES: u64 = 16;

pub(in crate::field) fn describe(path: &Path) -> Result<Header> {
    let file = open_without_waiting(path)?;
    let file = Opened::new(&file, path)?;
    let start = file.read(0, START_BYTES)?;
    let header = match starting_with(&start, file.size) {
        // Text has no type, and this one holds whatever was printed.
        Some(text) => Header {
            data_type: DataType::Float64,
            ..sized(file, FileFormat::Plot3d, sizes(text, file)?.0)?
        },
        None => binary(file, FileFormat::Plot3d, start)?,
    };
    check(file, layout_of(&header))?;
    with_positions(header)
}

pub(in crate::field) fn describe_fub(path: &Path) -> Result<Header> {
    let file = open_without_waiting(path)?;
    let file = Opened::new(&file, path)?;
    let header = binary(file, FileFormat::Fub, file.read(0, START_BYTES)?)?;
    check_fub(file, layout_of(&header))?;
    with_positions(header)
}

/// The size of the file tells the form, the byte order and the type. Where it suits none, the
/// error is of the likeliest.
fn binary(file: Opened<'_>, format: FileFormat, start: Vec<u8>) -> Result<Header> {
    let mut likeliest: Option<Error> = None;
    for &endian in Endian::ALL {
        let words: [u64; 6] = Words::new(start.clone(), endian).integers(4);
        let mut forms = Vec::new();
        if let [SIZES_BYTES, ni, nj, nk, components, SIZES_BYTES] = words {
            forms.push(([ni, nj, nk, components], SIZES_BYTES + RECORD_LENGTHS_BYTES));
        }
        if format == FileFormat::Plot3d {
            forms.push(([words[0], words[1], words[2], words[3]], SIZES_BYTES));
        }
        for (sizes, around_values) in forms {
            let Ok(header) = sized(file, format, sizes) else {
                continue;
            };
            let values = layout_of(&header).value_count();
            let [single, double] = [4, 8].map(|width| around_values + width * values);
            let data_type = if file.size == single {
                DataType::Float32
            } else {
                DataType::Float64
            };
            if [single, double].contains(&file.size) {
                return Ok(Header {
                    endian,
                    data_type,
                    ..header
                });
            }
            likeliest.get_or_insert(Error::mismatch(format!(
                "the size in bytes is {}, but its sizes imply {single} for Float32 \
                 or {double} for Float64",
                file.size
            )));
        }
    }
    let unknown = || Error::invalid("does not start with the four sizes of a single grid");
    Err(likeliest.unwrap_or_else(unknown))
}

/// Of Float32, little-endian.
fn sized(file: Opened<'_>, format: FileFormat, sizes: [u64; 4]) -> Result<Header> {
    let [ni, nj, nk, components] = sizes;
    let stored = Grid::new([ni, nj, nk].map(|cells| cells.try_into().unwrap_or(i64::MAX)))?;
    let most = limits::COMPONENTS;
    if !(1..=most as u64).contains(&components) {
        return Err(Error::limit(format!(
            "has {components} variables, not 1 to {most}"
        )));
    }
    let plain = Header::plain(
        file.path,
        format,
        DataType::Float32,
        components as usize,
        stored,
    );
    Ok(Header {
        shape: ArrayShape::Ijkn,
        ..plain
    })
}

fn layout_of(header: &Header) -> Layout {
    Layout {
        format: header.format,
        data_type: header.data_type,
        endian: header.endian,
        shape: header.shape,
        components: header.components,
        stored: header.stored.whole(),
        averaged: false,
    }
}

fn with_positions(mut header: Header) -> Result<Header> {
    for path in grid_file_names(&header.path, header.format) {
        let file = match open_without_waiting(&path) {
            Err(error) if error.is_not_found() => continue,
            opened => opened?,
        };
        let read = grid::read(Opened::new(&file, &path)?, &header);
        if let Some(positions) = read.map_err(|error| error.in_file(&path))? {
            header.geometry = positions.geometry;
            header.guide_cells = positions.guide_cells;
            header.data_files.push(path);
            break;
        }
    }
    Ok(header)
}
