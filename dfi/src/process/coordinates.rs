//! The coordinate file of a non-uniform grid: for each axis, the number of nodes and then their positions.

use std::path::Path;

use crate::field::{DataType, Endian};
use crate::text::{Entry, Number, decode};
use crate::{Error, ErrorKind, Grid, Position, Result, file};

/// Where a non-uniform grid's nodes are listed, and how.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CoordinateFile {
    pub(super) name: String,
    binary: Option<(DataType, Endian)>,
}

impl CoordinateFile {
    pub(super) fn parse(domain: Entry<'_>) -> Result<Option<Self>> {
        let name = domain
            .get("CoordinateFile")
            .map_or(Ok(""), |leaf| leaf.string())?;
        if name.is_empty() {
            return Ok(None);
        }
        let binary = if domain
            .require("CoordinateFileType")?
            .one_of(&[("ascii", false), ("binary", true)])?
        {
            let floats =
                [DataType::Float32, DataType::Float64].map(|float| (float.as_str(), float));
            let endian = domain
                .get("CoordinateFileEndian")
                .map_or(Ok(Endian::Little), |leaf| leaf.keyword())?;
            Some((
                domain.require("CoordinateFilePrecision")?.one_of(&floats)?,
                endian,
            ))
        } else {
            None
        };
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
            Some((precision, endian)) => {
                let mut rest = &bytes[..];
                read_axes(grid, |is_count| {
                    let width = if is_count { 4 } else { precision.bytes() };
                    let word = rest.split_off(..width).ok_or_else(ends_early)?;
                    Ok(if is_count {
                        endian.integer(word) as f64
                    } else {
                        endian.real(word)
                    })
                })
            }
            None => {
                let text = decode(bytes);
                let mut words = text.split_whitespace();
                read_axes(grid, |_| {
                    let word = words.next().ok_or_else(ends_early)?;
                    word.replace(['d', 'D'], "e").parse().map_err(|_| {
                        let at = Position::of(&text, word.as_ptr().addr() - text.as_ptr().addr());
                        Error::new(ErrorKind::Syntax, format!("{word:.40?} is not a number"))
                            .at(Some(at))
                    })
                })
            }
        };
        nodes.map_err(|error| error.in_file(path))
    }

    /// The bytes of such a file for other nodes.
    pub fn encode(&self, nodes: &[Vec<f64>; 3]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for axis in nodes {
            if let Some((precision, endian)) = self.binary {
                endian.push_integer(&mut bytes, axis.len() as u64, 4);
                axis.iter()
                    .for_each(|&x| endian.push_real(&mut bytes, x, precision.bytes()));
            } else {
                bytes.extend(format!("{}\n", axis.len()).bytes());
                bytes.extend(
                    axis.iter()
                        .flat_map(|&x| format!("{}\n", Number::from(x)).into_bytes()),
                );
            }
        }
        bytes
    }
}

fn ends_early() -> Error {
    Error::invalid("the file ends before the last coordinate")
}

fn read_axes(grid: Grid, mut next: impl FnMut(bool) -> Result<f64>) -> Result<[Vec<f64>; 3]> {
    let mut axis = |name: &str, cells: i64| {
        let (stated, nodes) = (next(true)?, cells + 1);
        if stated != nodes as f64 {
            return Err(Error::new(
                ErrorKind::Mismatch,
                format!("has {stated} nodes along {name}, but the DFI implies {nodes}"),
            ));
        }
        (0..nodes).map(|_| next(false)).collect()
    };
    let [ni, nj, nk] = grid.size();
    Ok([axis("x", ni)?, axis("y", nj)?, axis("z", nk)?])
}
