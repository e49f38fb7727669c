//! PLOT3D function and grid files, in the multi-grid form with one grid.

use anyhow::{Result, ensure};
use dfi::ArrayShape;

use super::format::Format;
use super::grid_file::GridFile;
use super::output::Output;
use super::traits::{FLOATS, FileType, Traits, spaced};
use super::value_file::{Borders, Frame};
use crate::plan::File;

/// A `.func` for each step and piece, and an `.xyz` for each piece.
pub struct Plot3d;

impl Format for Plot3d {
    fn traits(&self) -> Traits {
        Traits {
            at_nodes: true,
            shape: Some(ArrayShape::Ijkn),
            file_types: &[FileType::Ascii, FileType::Binary, FileType::FortranBinary],
            data_types: Some(FLOATS),
            holds_non_uniform_grids: true,
            has_one_grid_for_all_steps: true,
            ..Traits::plain("plot3d", "func")
        }
    }

    fn frame(&self, output: &Output, _: u64, piece: usize) -> Result<Frame> {
        borders(output, piece, Arrays::Functions).map(Frame::Fixed)
    }

    fn coordinate_file(&self, output: &Output, piece: usize) -> Result<Option<File>> {
        let nodes = output.grid.nodes_of(piece).map(<[f64]>::to_vec);
        let borders = borders(output, piece, Arrays::Coordinates)?;
        let grid = GridFile::new(output, nodes, borders)?;
        Ok(Some(grid.named(grid_name(output, piece))))
    }

    fn read_with(&self, output: &Output, piece: usize) -> Option<String> {
        Some(grid_name(output, piece))
    }

    fn advice(&self, output: &Output) -> Option<&'static str> {
        (output.file_type == FileType::Ascii).then_some(
            "for text PLOT3D, ParaView needs Auto Detect Format off, Binary File off and \
             Multi Grid on; its defaults crash it",
        )
    }
}

fn grid_name(output: &Output, piece: usize) -> String {
    output.name(None, piece, "xyz")
}

/// What the arrays of node values in a file are.
#[derive(Clone, Copy, PartialEq)]
enum Arrays {
    /// Always three.
    Coordinates,
    /// The header states their number.
    Functions,
}

fn borders(output: &Output, piece: usize, kind: Arrays) -> Result<Borders> {
    let nodes = output.pieces()[piece].size().map(|cells| cells + 1);
    let mut sizes = nodes.to_vec();
    let mut arrays = 3;
    if kind == Arrays::Functions {
        arrays = output.info.components;
        sizes.push(arrays);
    }
    let words = |words: &[usize]| {
        words
            .iter()
            .flat_map(|&word| (word as u32).to_le_bytes())
            .collect::<Vec<_>>()
    };
    Ok(match output.file_type {
        FileType::Ascii => Borders {
            header: format!("1\n{}\n", spaced(sizes)).into(),
            trailer: Vec::new(),
        },
        FileType::Binary => Borders {
            header: [words(&[1]), words(&sizes)].concat(),
            trailer: Vec::new(),
        },
        FileType::FortranBinary => {
            let length = 4 * sizes.len();
            let bytes = nodes
                .iter()
                .product::<usize>()
                .saturating_mul(arrays * output.info.data_type.bytes());
            ensure!(
                bytes <= i32::MAX as usize,
                "{}: {bytes} bytes do not fit one Fortran record\n  \
                 use OutputFormatType=\"binary\", or more pieces",
                output.source().display()
            );
            let header = [
                words(&[4, 1, 4, length]),
                words(&sizes),
                words(&[length, bytes]),
            ]
            .concat();
            Borders {
                header,
                trailer: words(&[bytes]),
            }
        }
    })
}
