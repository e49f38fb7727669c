//! SPHERE's SBX and SPX files: a header, the values in blocks, and perhaps a trailer.

mod blocks;
mod compressed;
mod head;

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::agreement::{agree, check_cells, is_other_time};
use super::data_file::DataFile;
use super::header::Store;
use super::values::Values;
use super::{Expected, FieldFile, Header, Layout, Opened};
use crate::{ArrayShape, Moment, Result};
use blocks::Table;
use head::Head;

impl Header {
    /// Like [`read`](Self::read), for an SBX or SPX file of any name.
    pub fn read_sbx_or_spx(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        describe(path).map_err(|error| error.in_file(path))
    }
}

pub(super) fn describe(path: &Path) -> Result<Header> {
    let found = DataFile::find(path)?;
    let file = found.open()?;
    let opened = found.opened(&file);
    let head = Head::read(opened, path)?;
    let (table, place) = Table::read(opened, &head)?;
    let table = Arc::new(table);
    Ok(Header {
        place,
        store: Some(Arc::new(Walked { file: found, table })),
        ..head.header
    })
}

/// Gives the file's own step and time.
pub(super) fn check(file: Opened<'_>, expected: Expected<'_>) -> Result<Moment> {
    let (_, moment) = walk(file, expected)?;
    Ok(moment)
}

pub(super) fn open(file: File, path: &Path, expected: Expected<'_>) -> Result<FieldFile> {
    let (table, moment) = walk(Opened::new(&file, path)?, expected)?;
    Ok(FieldFile {
        values: OpenFile::boxed(file, path, Arc::new(table)),
        layout: Layout {
            shape: ArrayShape::Nijk,
            ..expected.layout
        },
        moment,
    })
}

fn walk(file: Opened<'_>, expected: Expected<'_>) -> Result<(Table, Moment)> {
    let head = Head::read(file, Path::new(""))?;
    let moment = check_header(&head.header, expected)?;
    let (table, _) = Table::read(file, &head)?;
    Ok((table, moment))
}

fn check_header(header: &Header, expected: Expected<'_>) -> Result<Moment> {
    let Expected { layout, listed, .. } = expected;
    agree("the format", header.format, layout.format)?;
    agree("the byte order", header.endian, layout.endian)?;
    agree(
        "the number of components",
        header.components,
        layout.components,
    )?;
    agree("the data type", header.data_type, layout.data_type)?;
    check_cells(layout, header.stored.whole().lengths())?;
    let (Some(step), Some(&time)) = (header.step, header.times.first()) else {
        return Ok(listed);
    };
    agree("the step", step, listed.step)?;
    if is_other_time(time, listed.time) {
        agree("the time", time, listed.time)?;
    }
    Ok(Moment { time, ..listed })
}

/// A file whose blocks are known, so that opening it again reads nothing.
#[derive(Debug)]
struct Walked {
    file: DataFile,
    table: Arc<Table>,
}

impl Store for Walked {
    fn open(&self, _record: usize) -> Result<Box<dyn Values>> {
        let file = self.file.open()?;
        Ok(OpenFile::boxed(file, &self.file.path, self.table.clone()))
    }
}

#[derive(Debug)]
struct OpenFile {
    file: File,
    path: PathBuf,
    table: Arc<Table>,
}

impl OpenFile {
    fn boxed(file: File, path: &Path, table: Arc<Table>) -> Box<dyn Values> {
        Box::new(Self {
            file,
            path: path.to_owned(),
            table,
        })
    }
}

impl Values for OpenFile {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        let Self { file, path, .. } = self;
        match &*self.table {
            Table::Plain(framed) => framed.read_at(file, path, bytes, offset),
            Table::Compressed(compressed) => compressed.read_at(file, path, bytes, offset),
        }
    }
}
