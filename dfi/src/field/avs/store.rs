//! The values of each step of an AVS field, as one array.

use std::fs::File;
use std::sync::Arc;

use super::column::{self, Column, Item};
use super::form::Form;
use super::mirror::Mirror;
use super::source::{FileType, Stream};
use super::steps::Step;
use crate::field::header::Store;
use crate::field::values::Values;
use crate::{ArrayShape, Error, Result};

/// As many as a vector has. Any further file of a step is opened for each read.
const FILES_KEPT_OPEN: usize = 3;

#[derive(Debug)]
pub(super) struct Records {
    pub shape: ArrayShape,
    form: Form,
    descending: [bool; 3],
    /// For each step, a stream for each layer of the array.
    layers: Vec<Vec<Stream>>,
}

impl Records {
    pub fn new(steps: &[Step], form: Form, descending: [bool; 3]) -> Result<Self> {
        let mut layers: Vec<_> = steps.iter().map(variables).collect::<Result<_>>()?;
        let mut shape = ArrayShape::Ijkn;
        if layers.iter().all(|streams| lie_together(streams, &form)) {
            shape = ArrayShape::Nijk;
            for streams in &mut layers {
                streams.truncate(1);
                streams[0].stride = 1;
            }
        }
        Ok(Self {
            shape,
            form,
            descending,
            layers,
        })
    }
}

fn variables(step: &Step) -> Result<Vec<Stream>> {
    if let Some(missing) = step.variables.iter().position(Option::is_none) {
        return Err(Error::invalid(format!(
            "has neither a line for variable {} nor values after ^L^L",
            missing + 1
        )));
    }
    let streams: Vec<_> = step.variables.iter().flatten().cloned().collect();
    // FCONV writes such headers.
    if let [first, second, ..] = &streams[..]
        && first.stride == streams.len() as u64
        && streams.iter().all(|stream| stream == first)
    {
        return Err(second
            .line
            .error("all variables start at the same place; give each its own skip or offset"));
    }
    Ok(streams)
}

/// Whether the components of a point follow each other, with nothing between the points.
fn lie_together(streams: &[Stream], form: &Form) -> bool {
    (0..).zip(streams).all(|(component, stream): (u64, _)| {
        let mut wanted = Stream {
            stride: form.components as u64,
            ..streams[0].clone()
        };
        match wanted.source.file_type {
            FileType::Ascii => wanted.offset = wanted.offset.saturating_add(component),
            _ => {
                wanted.skip = wanted
                    .skip
                    .saturating_add(component * form.data_type.bytes() as u64)
            }
        }
        *stream == wanted
    })
}

impl Store for Records {
    fn open(&self, record: usize) -> Result<Box<dyn Values>> {
        let Form {
            data_type, endian, ..
        } = self.form;
        let streams = self
            .layers
            .get(record)
            .ok_or_else(|| Error::invalid("has no such step"))?;
        let in_a_cell = self.form.components / streams.len();
        let count = self.form.points() * in_a_cell as u64;
        let item = Item { data_type, endian };
        let wanted: Vec<_> = streams.iter().map(|stream| (stream, count, item)).collect();
        let columns = column::locate(&wanted)?;
        let values = Box::new(Layers {
            files: open_files(&columns)?,
            columns,
            count,
            width: data_type.bytes() as u64,
        });
        if self.descending == [false; 3] {
            return Ok(values);
        }
        Ok(Box::new(Mirror {
            values,
            size: self.form.grid.whole().lengths(),
            cell_bytes: in_a_cell * data_type.bytes(),
            is_reversed: self.descending,
        }))
    }
}

/// For each column, its file if that stays open.
fn open_files(columns: &[Column]) -> Result<Vec<Option<Arc<File>>>> {
    let mut files: Vec<Option<Arc<File>>> = Vec::new();
    let mut open_count = 0;
    for (n, column) in columns.iter().enumerate() {
        let is_same = |other: &Column| Arc::ptr_eq(&other.survey, &column.survey);
        files.push(match columns[..n].iter().position(is_same) {
            Some(earlier) => files[earlier].clone(),
            None if open_count == FILES_KEPT_OPEN => None,
            None => {
                open_count += 1;
                Some(Arc::new(column.survey.file.open()?))
            }
        });
    }
    Ok(files)
}

#[derive(Debug)]
struct Layers {
    columns: Vec<Column>,
    files: Vec<Option<Arc<File>>>,
    /// The values in a layer.
    count: u64,
    /// The size of one.
    width: u64,
}

impl Values for Layers {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let layer = (offset / self.width / self.count) as usize;
        let index = offset / self.width % self.count;
        let column = &self.columns[layer];
        match &self.files[layer] {
            Some(file) => column.read(file, bytes, index),
            None => column.read(&column.survey.file.open()?, bytes, index),
        }
    }
}
