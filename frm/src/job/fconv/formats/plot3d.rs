//! PLOT3D function and grid files, in the multi-grid form with one grid.

use std::io::Write;
use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::{CellBox, DataType};

use super::super::settings::FileType;
use super::{Body, Companion, Output, spaced};
use crate::plan::{Made, Recipe};
use crate::values::{Encoding, Frame, encode_reals};

/// The bytes before and after `arrays` arrays of node values. A function file states their number.
fn around(output: &Output<'_>, cells: CellBox, arrays: usize, states_arrays: bool) -> Result<(Vec<u8>, Vec<u8>)> {
    let nodes = cells.size().map(|cells| cells + 1);
    let sizes: Vec<_> = nodes.into_iter().chain(states_arrays.then_some(arrays)).collect();
    let words = |words: &[usize]| words.iter().flat_map(|&word| (word as u32).to_le_bytes()).collect::<Vec<_>>();
    Ok(match output.file_type {
        FileType::Ascii => (format!("1\n{}\n", spaced(sizes)).into_bytes(), Vec::new()),
        FileType::Binary => ([words(&[1]), words(&sizes)].concat(), Vec::new()),
        FileType::FortranBinary => {
            let (length, bytes) = (
                4 * sizes.len(),
                nodes.iter().product::<usize>().saturating_mul(arrays * output.info.data_type.bytes()),
            );
            ensure!(
                bytes <= i32::MAX as usize,
                "{}: {bytes} bytes do not fit one Fortran record\n  use OutputFormatType=\"binary\", or more pieces",
                output.field.dataset.path().display()
            );
            ([words(&[4, 1, 4, length]), words(&sizes), words(&[length, bytes])].concat(), words(&[bytes]))
        }
    })
}

pub fn frame(output: &Output<'_>, cells: CellBox) -> Result<Frame> {
    around(output, cells, output.info.components, true).map(|(header, trailer)| Frame::Fixed(header, trailer))
}

pub fn grid_name(output: &Output<'_>, piece: usize) -> String {
    output.name(None, piece, "xyz")
}

pub fn grid(output: &Output<'_>, piece: usize) -> Result<Companion> {
    let (cells, form) = (output.pieces()[piece], output.series.form);
    let (header, trailer) = around(output, cells, 3, false)?;
    let points = CellBox::new(cells.head().map(|c| c - 1), cells.tail())?;
    let description = format!("{header:?} {:?} {} {:?}", output.nodes_of(cells), form.data_type, form.encoding);
    let made = Made {
        digest: xxhash_rust::xxh3::xxh3_64(description.as_bytes()),
        inputs: Vec::new(),
        bytes: 3 * points.cells() * form.encoding.bytes(form.data_type) + (header.len() + trailer.len()) as u64,
        is_estimate: form.encoding == Encoding::Text,
        from: output.field.dataset.path().into(),
        recipe: Box::new(GridFile {
            header,
            trailer,
            nodes: output.nodes.clone(),
            points,
            data_type: form.data_type,
            encoding: form.encoding,
        }),
    };
    Ok(Companion { name: grid_name(output, piece), body: Body::Made(made), needs: Vec::new() })
}

struct GridFile {
    header: Vec<u8>,
    trailer: Vec<u8>,
    nodes: Arc<[Vec<f64>; 3]>,
    /// Places in `nodes`.
    points: CellBox,
    data_type: DataType,
    encoding: Encoding,
}

impl Recipe for GridFile {
    fn write(&self, out: &mut dyn Write) -> Result<()> {
        out.write_all(&self.header)?;
        for (axis, nodes) in self.nodes.iter().enumerate() {
            for chunk in self.points.chunks(64 << 10) {
                let positions: Vec<_> = chunk.iter().map(|point| nodes[point[axis] as usize]).collect();
                encode_reals(&positions, self.data_type, self.encoding, out)?;
            }
        }
        Ok(out.write_all(&self.trailer)?)
    }
}
