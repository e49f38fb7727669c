//! CDMlib's PLOT3D files in the form that a run has them. Its index does not tell the form: the
//! solver does, and CDMlib takes a file of any other for values.

use std::io::Read;
use std::ops::Range;

use dfi::{Dataset, FileFormat, FileInfo, Layout, Moment, Process, Result};

use crate::export::traits::{FileType, spaced};
use crate::export::value_file::Frame;
use crate::source::{open_without_waiting, starts_as_text};

/// Where the four sizes lie in the header of Fortran's form.
const SIZES: Range<usize> = 4..20;

/// That of the newest step which shows one. Files of other formats have records, or nothing.
pub fn form_of(dataset: &Dataset) -> FileType {
    let is_plot3d = dataset.index().info().format == FileFormat::Plot3d;
    let steps = dataset.index().steps().rev().take_while(|_| is_plot3d);
    let mut forms = steps.filter_map(|step| form_at(dataset, step));
    forms.next().unwrap_or(FileType::FortranBinary)
}

fn form_at(dataset: &Dataset, step: u64) -> Option<FileType> {
    let layout = dataset.layout(step, 0).ok()?;
    let header = with_records(layout, dataset.process()).ok()?;
    let file = open_without_waiting(&dataset.field_path(step, 0)).ok()?;
    let mut start = Vec::new();
    let mut head = file.take(header.len() as u64);
    head.read_to_end(&mut start).ok()?;
    if start == header {
        Some(FileType::FortranBinary)
    } else if start.starts_with(&header[SIZES]) {
        Some(FileType::Binary)
    } else {
        starts_as_text(&start).then_some(FileType::Ascii)
    }
}

fn with_records(layout: Layout, process: &Process) -> Result<Vec<u8>> {
    // The format has no place for it.
    layout.header(process, Moment::new(0, 0.0))
}

pub fn frame(form: FileType, layout: Layout, info: &FileInfo, process: &Process) -> Result<Frame> {
    Ok(match form {
        FileType::FortranBinary => Frame::Native(layout, process.clone()),
        FileType::Binary => Frame::fixed(&with_records(layout, process)?[SIZES], ""),
        FileType::Ascii => {
            let sizes = layout.stored().size().into_iter().chain([info.components]);
            Frame::fixed(spaced(sizes) + "\n", "")
        }
    })
}
