//! PLOT3D function files in their three forms, and fub files, which have one of them.

mod describe;
mod grid;
mod marks;
mod numbers;
mod points;
mod text;

use std::fs::File;
use std::path::{Path, PathBuf};

use super::agreement::{check_dimensions, check_file_size};
use super::records::{check_byte_order, check_data_record, read_header, record};
use super::values::{Flat, Values};
use super::words::Words;
use super::{Expected, FieldFile, Layout, Opened};
use crate::{DataType, Endian, Error, Result};
pub(super) use describe::{describe, describe_fub};
use numbers::Numbers;
use text::Text;

/// The four sizes. In C's binary form they are the whole header, with no record lengths.
const SIZES_BYTES: u64 = 16;

/// How the values of a file are stored.
pub(super) enum Form {
    /// From this offset on.
    Binary(u64),
    Text(Numbers),
}

pub(super) fn open(file: File, path: &Path, expected: Expected<'_>) -> Result<FieldFile> {
    let mut layout = expected.layout;
    let opened = Opened::new(&file, path)?;
    let values = match check(opened, layout)? {
        Form::Binary(start) => Flat::boxed(file, path, start),
        Form::Text(_) if !layout.data_type.is_float() => {
            let cause = format!("is text, which holds floats and not {}", layout.data_type);
            return Err(Error::unsupported(cause));
        }
        Form::Text(numbers) => {
            layout.endian = Endian::NATIVE;
            Box::new(Printed {
                size: opened.size,
                file,
                path: path.to_owned(),
                numbers,
                data_type: layout.data_type,
            })
        }
    };
    Ok(FieldFile {
        values,
        layout,
        moment: expected.listed,
    })
}

/// The values of a file in text form.
#[derive(Debug)]
struct Printed {
    file: File,
    path: PathBuf,
    size: u64,
    numbers: Numbers,
    data_type: DataType,
}

impl Values for Printed {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let file = Opened::of_size(&self.file, &self.path, self.size);
        let first = offset / self.data_type.bytes() as u64;
        self.numbers.read(file, first, self.data_type, bytes)
    }
}

/// CDMlib does not notice text that is short, and repeats its last value.
pub(super) fn check(file: Opened<'_>, layout: Layout) -> Result<Form> {
    let mut header = read_header(file, layout)?;
    if let Some(text) = Text::starting_with(&header.bytes, file.size) {
        let (sizes, start) = text.sizes(file)?;
        check_dimensions(layout, sizes)?;
        let numbers = Numbers::find(file, text, start, layout.value_count(), 0)?;
        return Ok(Form::Text(numbers));
    }

    // Either the size or the start of a file can show C's form. The other must then agree.
    let bare_size = layout.data_bytes().saturating_add(SIZES_BYTES);
    let bare_start = check_dimensions(layout, header.integers(4));
    let has_header = file.size >= layout.header_bytes();
    if file.size == bare_size || (has_header && bare_start.is_ok()) {
        bare_start?;
        check_file_size(file, bare_size)?;
        return Ok(Form::Binary(SIZES_BYTES));
    }

    header.at = 0;
    check_fortran_form(file, header, layout)?;
    Ok(Form::Binary(layout.header_bytes()))
}

/// A fub file is laid out as PLOT3D, always in Fortran's form.
pub(super) fn check_fub(file: Opened<'_>, layout: Layout) -> Result<()> {
    check_fortran_form(file, read_header(file, layout)?, layout)
}

fn check_fortran_form(file: Opened<'_>, mut header: Words, layout: Layout) -> Result<()> {
    if file.size >= layout.header_bytes() {
        check_byte_order(&header, SIZES_BYTES)?;
        let sizes = record(&mut header, SIZES_BYTES as usize, |words| words.integers(4))?;
        check_dimensions(layout, sizes)?;
    }
    check_file_size(file, layout.bytes())?;
    check_data_record(file, &mut header, layout)?;
    Ok(())
}
