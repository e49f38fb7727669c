//! The coordinate file of a non-uniform grid: for each axis, the number of nodes and then their
//! positions.

use std::path::Path;

use crate::array::{DataType, Endian};
use crate::text::{Entry, Number, decode};
use crate::{Error, Grid, Result, file};

/// In a binary file, the number of nodes is an `int`.
const COUNT_BYTES: usize = 4;

/// Where a non-uniform grid's nodes are listed, and how.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CoordinateFile {
    name: String,
    /// `None` for a text file.
    binary: Option<(DataType, Endian)>,
}

impl CoordinateFile {
    pub(super) fn parse(domain: Entry<'_>) -> Result<Option<Self>> {
        let name = match domain.optional("CoordinateFile", Entry::string)? {
            None | Some("") => return Ok(None),
            Some(name) => name,
        };
        let file_type = domain.require("CoordinateFileType")?;
        let is_binary = file_type.one_of(&[("ascii", false), ("binary", true)])?;
        let mut binary = None;
        if is_binary {
            let endian = domain.optional("CoordinateFileEndian", Entry::keyword)?;
            let floats =
                [DataType::Float32, DataType::Float64].map(|float| (float.as_str(), float));
            let precision = domain.require("CoordinateFilePrecision")?.one_of(&floats)?;
            binary = Some((precision, endian.unwrap_or(Endian::Little)));
        }
        Ok(Some(Self {
            name: name.to_owned(),
            binary,
        }))
    }

    /// The file's path from the index.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn read(&self, path: &Path, grid: Grid) -> Result<[Vec<f64>; 3]> {
        let bytes = file::read(path)?;
        let nodes = match self.binary {
            Some((precision, endian)) => read_binary(&bytes, precision, endian, grid),
            None => read_text(&decode(bytes), grid),
        };
        nodes.map_err(|error| error.in_file(path))
    }

    /// The bytes of such a file for other nodes.
    pub fn encode(&self, nodes: &[Vec<f64>; 3]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for axis in nodes {
            if let Some((precision, endian)) = self.binary {
                endian.push_integer(&mut bytes, axis.len() as u64, COUNT_BYTES);
                for &position in axis {
                    endian.push_real(&mut bytes, position, precision.bytes());
                }
            } else {
                bytes.extend(format!("{}\n", axis.len()).bytes());
                for &position in axis {
                    bytes.extend(format!("{}\n", Number::from(position)).bytes());
                }
            }
        }
        bytes
    }
}

/// What a number in the file stands for.
enum Word {
    Count,
    Position,
}

fn read_binary(
    mut bytes: &[u8],
    precision: DataType,
    endian: Endian,
    grid: Grid,
) -> Result<[Vec<f64>; 3]> {
    let mut take = |width: usize| bytes.split_off(..width).ok_or_else(ends_early);
    read_axes(grid, |word| match word {
        Word::Count => Ok(endian.integer(take(COUNT_BYTES)?) as f64),
        Word::Position => Ok(endian.real(take(precision.bytes())?)),
    })
}

fn read_text(text: &str, grid: Grid) -> Result<[Vec<f64>; 3]> {
    let mut words = text.split_whitespace();
    read_axes(grid, |_| {
        let word = words.next().ok_or_else(ends_early)?;
        // Fortran marks the exponent of a double with a D.
        word.replace(['d', 'D'], "e").parse().map_err(|_| {
            let offset = word.as_ptr().addr() - text.as_ptr().addr();
            Error::syntax(format!("{word:.40?} is not a number")).at_offset(text, offset)
        })
    })
}

fn read_axes(grid: Grid, mut next: impl FnMut(Word) -> Result<f64>) -> Result<[Vec<f64>; 3]> {
    let mut read_axis = |name: &str, cells: i64| {
        let stated = next(Word::Count)?;
        let nodes = cells + 1;
        if stated != nodes as f64 {
            let cause = format!("has {stated} nodes along {name}, but the DFI implies {nodes}");
            return Err(Error::mismatch(cause));
        }
        let position = |node: i64| match next(Word::Position)? {
            position if position.is_finite() => Ok(position),
            other => Err(Error::invalid(format!(
                "node {node} along {name} is {other}"
            ))),
        };
        (1..=nodes).map(position).collect()
    };
    let [ni, nj, nk] = grid.size();
    Ok([
        read_axis("x", ni)?,
        read_axis("y", nj)?,
        read_axis("z", nk)?,
    ])
}

fn ends_early() -> Error {
    Error::invalid("the file ends before the last coordinate")
}
