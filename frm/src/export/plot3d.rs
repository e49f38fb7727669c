//! PLOT3D function and grid files, in the multi-grid form with one grid.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use dfi::{ArrayShape, CellBox};
use xxhash_rust::xxh3::xxh3_64;

use super::format::Format;
use super::output::Output;
use super::traits::{FLOATS, FileType, Traits, spaced};
use super::value_file::{Borders, Frame};
use crate::plan::{Content, File, Recipe, Role, Size};
use crate::sys::{Appender, Sink, Threads};
use crate::values::{Encoding, Form, Series, encode_reals};

const POINTS_AT_ONCE: u64 = 64 << 10;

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
        let cells = output.pieces()[piece];
        let grid = GridFile {
            series: output.series().clone(),
            borders: borders(output, piece, Arrays::Coordinates)?,
            nodes: output.grid.nodes.clone(),
            points: CellBox::new(cells.head().map(|index| index - 1), cells.tail())?,
        };
        Ok(Some(File::new(
            grid_name(output, piece),
            Role::Input,
            Content::Computed(Arc::new(grid)),
        )))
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

/// The recipe of one piece's `.xyz`.
struct GridFile {
    series: Arc<Series>,
    borders: Borders,
    nodes: Arc<[Vec<f64>; 3]>,
    /// Places in `nodes`.
    points: CellBox,
}

impl Recipe for GridFile {
    fn write(&self, sink: &dyn Sink, threads: Threads) -> Result<()> {
        let _turn = threads.turn();
        let out = &mut Appender { sink, offset: 0 };
        let Form {
            data_type,
            encoding,
            ..
        } = self.series.form;
        out.write_all(&self.borders.header)?;
        for (axis, nodes) in self.nodes.iter().enumerate() {
            for chunk in self.points.chunks(POINTS_AT_ONCE) {
                let positions: Vec<_> = chunk
                    .iter()
                    .map(|point| nodes[point[axis] as usize])
                    .collect();
                encode_reals(&positions, data_type, encoding, out)?;
            }
        }
        Ok(out.write_all(&self.borders.trailer)?)
    }

    fn size(&self) -> Size {
        let Form {
            data_type,
            encoding,
            ..
        } = self.series.form;
        let values = self
            .points
            .cells()
            .saturating_mul(3 * encoding.bytes(data_type));
        Size {
            bytes: values.saturating_add(self.borders.bytes()),
            is_estimate: encoding == Encoding::Text,
        }
    }

    fn digest(&self) -> u64 {
        let Form {
            data_type,
            encoding,
            ..
        } = self.series.form;
        let along = |axis: usize| {
            &self.nodes[axis][self.points.head()[axis] as usize..=self.points.tail()[axis] as usize]
        };
        let nodes = [0, 1, 2].map(along);
        xxh3_64(
            format!(
                "{:?} {nodes:?} {data_type} {encoding:?}",
                self.borders.header
            )
            .as_bytes(),
        )
    }

    fn from(&self) -> &Path {
        self.series.dataset.path()
    }
}
