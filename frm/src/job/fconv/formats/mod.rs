//! The output formats: what stands around the values, and which other files go with them.

mod avs;
mod bov;
mod plot3d;
mod vti;
mod vtk;

use anyhow::Result;
use dfi::Layout;

use super::output::Output;
use super::settings::Format;
use crate::feedback::Messages;
use crate::plan::Made;
use crate::values::Frame;

/// A file that is not a field's values.
pub struct Companion {
    pub name: String,
    pub body: Body,
    /// The files that it names.
    pub needs: Vec<String>,
}

pub enum Body {
    Text(String),
    Made(Made),
}

/// The name of the file with the values of one step and piece, and the bytes around them.
pub fn data_file(output: &Output<'_>, step: u64, piece: usize) -> Result<(String, Frame)> {
    let cells = output.pieces()[piece];
    let (extension, frame) = match output.format {
        Format::Sph => {
            let averaged =
                output.field.dataset.index().slice(step).is_some_and(|slice| slice.moment.averaged.is_some());
            ("sph", Frame::Native(Layout::new(&output.info, cells, averaged)?, output.process.clone()))
        }
        Format::Plot3d => ("func", plot3d::frame(output, cells)?),
        Format::Vtk => ("vtk", vtk::frame(output, step, cells)?),
        Format::Vti => ("vti", vti::frame(output, cells)),
        _ => ("dat", Frame::Fixed(Vec::new(), Vec::new())),
    };
    Ok((output.name(Some(step), piece, extension), frame))
}

/// The file that a piece's data files are read with, although they do not name it.
pub fn grid_file_name(output: &Output<'_>, piece: usize) -> Option<String> {
    (output.format == Format::Plot3d).then(|| plot3d::grid_name(output, piece))
}

/// What describes one data file.
pub fn header_file(output: &Output<'_>, step: u64, piece: usize) -> Vec<Companion> {
    if output.format == Format::Bov { vec![bov::header(output, step, piece)] } else { Vec::new() }
}

/// The nodes of one piece, for all steps.
pub fn coordinate_file(output: &Output<'_>, piece: usize) -> Result<Vec<Companion>> {
    Ok(match output.format {
        Format::Plot3d => vec![plot3d::grid(output, piece)?],
        Format::Avs => vec![avs::coordinates(output, piece)],
        _ => Vec::new(),
    })
}

/// The files that list data files of several steps or pieces.
pub fn listings(output: &Output<'_>, messages: Messages<'_>) -> Vec<Companion> {
    match output.format {
        Format::Avs => (0..output.pieces().len()).map(|piece| avs::field_file(output, piece)).collect(),
        Format::Vti => vti::listings(output, messages),
        _ => Vec::new(),
    }
}

fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// Numbers as C's `%e` writes them, with more digits where they need more.
fn reals(values: [f64; 3]) -> String {
    spaced(values.map(dfi::text::Number::from))
}
