//! Legacy VTK files of node values.

use std::io::Write;

use anyhow::Result;
use dfi::{DataType, Endian};

use super::array::{Array, active};
use super::format::Format;
use super::output::Output;
use super::traits::{FileType, Traits, reals, spaced};
use super::value_file::Frame;
use crate::values::{Encoding, encode_reals};

/// One file for each step and piece, which has its grid too.
pub struct Vtk;

impl Format for Vtk {
    fn traits(&self) -> Traits {
        Traits {
            at_nodes: true,
            endian: Endian::Big,
            file_types: &[FileType::Ascii, FileType::Binary],
            holds_non_uniform_grids: true,
            holds_several_fields: true,
            ..Traits::plain("vtk", "vtk")
        }
    }

    fn frame(&self, output: &Output, step: u64, piece: usize) -> Result<Frame> {
        let nodes = output.grid.nodes_of(piece);
        let encoding = output.series().form.encoding;
        let mut header = Vec::new();
        writeln!(
            header,
            "# vtk DataFile Version 2.0\nstep={step},time={}",
            output.time(step)
        )?;
        writeln!(
            header,
            "{}",
            if encoding == Encoding::Text {
                "ASCII"
            } else {
                "BINARY"
            }
        )?;
        writeln!(
            header,
            "DATASET {}",
            if output.grid.is_uniform {
                "STRUCTURED_POINTS"
            } else {
                "RECTILINEAR_GRID"
            }
        )?;
        writeln!(header, "DIMENSIONS {}", spaced(nodes.map(<[f64]>::len)))?;
        if output.grid.is_uniform {
            writeln!(
                header,
                "ORIGIN {}\nASPECT_RATIO {}",
                reals(nodes.map(|axis| axis[0])),
                reals(output.grid.pitch)
            )?;
        } else {
            for (axis, positions) in ["X", "Y", "Z"].into_iter().zip(nodes) {
                writeln!(header, "{axis}_COORDINATES {} double", positions.len())?;
                encode_reals(positions, DataType::Float64, encoding, &mut header)?;
                writeln!(header)?;
            }
        }
        let points: usize = nodes.iter().map(|axis| axis.len()).product();
        writeln!(header, "POINT_DATA {points}")?;
        let mut partitions = vec![header];
        for array in &output.arrays {
            if let Some(before) = partitions.last_mut() {
                before.extend(array_header(output, array, points).bytes());
            }
            partitions.push(b"\n".into());
        }
        Ok(Frame::around_arrays(partitions))
    }
}

/// VTK's reader passes over all `SCALARS` and `VECTORS` but the first, and over no `FIELD`.
fn array_header(output: &Output, array: &Array, points: usize) -> String {
    let name = word(&array.name);
    let data_type = type_name(array.series.form.data_type);
    let components = array.series.components();
    let is_active = active(&output.arrays, components).is_some_and(|own| own.name == array.name);
    match components {
        1 if is_active => format!("SCALARS {name} {data_type}\nLOOKUP_TABLE default\n"),
        3 if is_active => format!("VECTORS {name} {data_type}\n"),
        _ => format!("FIELD {name} 1\n{name} {components} {points} {data_type}\n"),
    }
}

fn type_name(data_type: DataType) -> &'static str {
    match data_type {
        DataType::Int8 => "char",
        DataType::Int16 => "short",
        DataType::Int32 => "int",
        // `long` has four bytes on Windows.
        DataType::Int64 => "vtktypeint64",
        DataType::UInt8 => "unsigned_char",
        DataType::UInt16 => "unsigned_short",
        DataType::UInt32 => "unsigned_int",
        DataType::UInt64 => "vtktypeuint64",
        DataType::Float32 => "float",
        DataType::Float64 => "double",
    }
}

/// A name is one word, in which the format spells other bytes as `%` and two digits.
fn word(name: &str) -> String {
    name.bytes()
        .map(|b| {
            if b.is_ascii_graphic() && b != b'%' {
                char::from(b).to_string()
            } else {
                format!("%{b:02X}")
            }
        })
        .collect()
}
