//! PLOT3D function files in their three forms, and fub files, which have one of them.

mod describe;
mod form;
mod grid;
mod numbers;
mod points;
mod remembered;
mod text;

use std::fs::File;
use std::path::{Path, PathBuf};

use super::values::{Flat, Values};
use super::{Expected, FieldFile, Opened};
use crate::{DataType, Endian, Error, Result};
pub(super) use describe::{describe, describe_fub};
use form::Form;
pub(super) use form::{check, check_fub};
use numbers::Numbers;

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
        self.numbers.read(file, first, 1, self.data_type, bytes)
    }
}
