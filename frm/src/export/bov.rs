//! Bare values, with the `.bov` header that VisIt reads.

use std::array::from_fn;

use anyhow::Result;
use dfi::text::Number;
use dfi::{DataType, FileFormat};

use super::format::Format;
use super::output::Output;
use super::traits::{Traits, reals, spaced};
use super::value_file::Frame;
use crate::plan::{File, Role};

/// A `.dat` and a `.bov` for each step and piece.
pub struct Bov;

impl Format for Bov {
    fn traits(&self) -> Traits {
        Traits {
            indexed_as: Some(FileFormat::Bov),
            shape: None,
            can_name_any_file: false,
            ..Traits::plain("bov", "dat")
        }
    }

    fn frame(&self, _: &Output, _: u64, _: usize) -> Result<Frame> {
        Ok(Frame::fixed("", ""))
    }

    fn header_file(&self, output: &Output, step: u64, piece: usize) -> Result<Option<File>> {
        let info = &output.info;
        let stored = output.pieces()[piece].widened(info.guide_cells);
        let corner = from_fn(|axis| {
            output.grid.process.origin()[axis]
                + (stored.head()[axis] - 1) as f64 * output.grid.pitch[axis]
        });
        // VisIt has names for five types. The others keep the names that the original gives them.
        let data_format = match info.data_type {
            DataType::Int8 | DataType::UInt8 => "BYTE",
            DataType::Int16 => "SHORT",
            DataType::Int32 => "INT",
            DataType::Float32 => "FLOAT",
            DataType::Float64 => "DOUBLE",
            other => other.as_str(),
        };
        let data_file = output.values_name(step, piece);
        let mut lines = vec![
            format!("TIME: {}", Number::from(output.time(step))),
            format!("DATA_FILE: {data_file}"),
            format!("DATA_SIZE: {}", spaced(stored.size())),
            format!("DATA_FORMAT: {data_format}"),
            format!("DATA_COMPONENTS: {}", info.components),
            format!("VARIABLE: {}", info.prefix),
            "DATA_ENDIAN: LITTLE".to_owned(),
            "CENTERING: zonal".to_owned(),
            format!("BRICK_ORIGIN: {}", reals(corner)),
            format!(
                "BRICK_SIZE: {}",
                reals(from_fn(
                    |axis| stored.size()[axis] as f64 * output.grid.pitch[axis]
                ))
            ),
            format!("#CIO_ARRAY_SHAPE: {}", info.shape.as_str().to_uppercase()),
        ];
        // VisIt's bytes have no sign.
        if info.data_type == DataType::Int8 {
            lines.push("#FRM_DATA_TYPE: Int8".to_owned());
        }
        let header = output.text_file(
            output.name(Some(step), piece, "bov"),
            Role::Index,
            lines.join("\n") + "\n",
        );
        Ok(Some(header.needing(move || vec![data_file.clone()])))
    }
}
