//! The `.bov` header that VisIt reads.

use std::array::from_fn;

use dfi::DataType;
use dfi::text::Number;

use super::{Body, Companion, Output, reals, spaced};

pub fn header(output: &Output<'_>, step: u64, piece: usize) -> Companion {
    let (info, stored) = (&output.info, output.pieces()[piece].widened(output.info.guide_cells));
    let corner = from_fn(|axis| output.process.origin()[axis] + (stored.head()[axis] - 1) as f64 * output.pitch[axis]);
    // VisIt has names for five types. The others keep the names that the original gives them.
    let data_format = match info.data_type {
        DataType::Int8 | DataType::UInt8 => "BYTE",
        DataType::Int16 => "SHORT",
        DataType::Int32 => "INT",
        DataType::Float32 => "FLOAT",
        DataType::Float64 => "DOUBLE",
        other => other.as_str(),
    };
    let data_file = output.name(Some(step), piece, "dat");
    let lines = [
        format!("TIME: {}", Number::from(output.time(step))),
        format!("DATA_FILE: {data_file}"),
        format!("DATA_SIZE: {}", spaced(stored.size())),
        format!("DATA_FORMAT: {data_format}"),
        format!("DATA_COMPONENTS: {}", info.components),
        format!("VARIABLE: {}", info.prefix),
        "DATA_ENDIAN: LITTLE".to_owned(),
        "CENTERING: zonal".to_owned(),
        format!("BRICK_ORIGIN: {}", reals(corner)),
        format!("BRICK_SIZE: {}", reals(from_fn(|axis| stored.size()[axis] as f64 * output.pitch[axis]))),
        format!("#CIO_ARRAY_SHAPE: {}", info.shape.as_str().to_uppercase()),
    ];
    Companion {
        name: output.name(Some(step), piece, "bov"),
        body: Body::Text(lines.join("\n") + "\n"),
        needs: vec![data_file],
    }
}
