//! AVS field data: a `.fld` that points into the `.dat` of each step and a `.cod` of coordinates.

use std::sync::Arc;

use anyhow::Result;
use dfi::DataType;

use super::output::{Format, Output};
use super::traits::Traits;
use super::value_file::Frame;
use crate::feedback::Messages;
use crate::plan::{File, Role};

/// Bare node values for each step and piece, and a `.fld` and a `.cod` for each piece.
pub struct Avs;

impl Format for Avs {
    fn traits(&self) -> Traits {
        use DataType::{Float32, Float64, Int8, Int16, Int32};
        Traits {
            at_nodes: true,
            data_types: Some(&[Int8, Int16, Int32, Float32, Float64]),
            holds_non_uniform_grids: true,
            can_name_any_file: false,
            ..Traits::plain("avs", "dat")
        }
    }

    fn frame(&self, _: &Output, _: u64, _: usize) -> Result<Frame> {
        Ok(Frame::fixed("", ""))
    }

    fn coordinate_file(&self, output: &Output, piece: usize) -> Result<Option<File>> {
        let mut text = String::new();
        for (axis, nodes) in ["X", "Y", "Z"].into_iter().zip(listed_nodes(output, piece)) {
            text += &format!("#### {axis} #####\n");
            text.extend(nodes.into_iter().map(|position| decimal(position) + "\n"));
        }
        Ok(Some(output.text_file(
            coordinates_name(output, piece),
            Role::Input,
            text,
        )))
    }

    fn listings(&self, output: &Arc<Output>, _: Messages<'_>) -> Vec<File> {
        let field_file = |piece| {
            let needs = move |output: &Output| {
                let values = output
                    .steps
                    .iter()
                    .map(|&step| output.values_name(step, piece));
                values.chain([coordinates_name(output, piece)]).collect()
            };
            output.listing(
                output.name(None, piece, "fld"),
                move |output| field_text(output, piece),
                needs,
            )
        };
        (0..output.pieces().len()).map(field_file).collect()
    }
}

/// Six decimals, as the original writes, unless the number needs more.
fn decimal(value: f64) -> String {
    let short = format!("{value:.6}");
    if short.parse() == Ok(value) {
        short
    } else {
        value.to_string()
    }
}

fn coordinates_name(output: &Output, piece: usize) -> String {
    if output.pieces().len() > 1 {
        format!("cord{}{piece:06}.cod", output.info.rank_prefix)
    } else {
        "cord.cod".to_owned()
    }
}

/// A uniform field gives only the two ends of each axis.
fn listed_nodes(output: &Output, piece: usize) -> [Vec<f64>; 3] {
    let listed = |nodes: &[f64]| {
        if output.is_uniform {
            vec![nodes[0], nodes[nodes.len() - 1]]
        } else {
            nodes.to_vec()
        }
    };
    output.nodes_of(piece).map(listed)
}

fn field_text(output: &Output, piece: usize) -> String {
    let info = &output.info;
    let components = info.components;
    let [ni, nj, nk] = output.pieces()[piece].size().map(|cells| cells + 1);
    let data = match info.data_type {
        DataType::Int8 => "byte",
        DataType::Int16 => "short",
        DataType::Int32 => "integer",
        DataType::Float32 => "float",
        _ => "double",
    };
    let spacing = if output.is_uniform {
        "uniform"
    } else {
        "rectilinear"
    };
    let mut text = format!(
        "# AVS field file\nndim=3\ndim1={ni}\ndim2={nj}\ndim3={nk}\nnspace=3\n\
         veclen={components}\ndata={data}\nfield={spacing}\n"
    );
    let ends_a_label = |c: char| c.is_whitespace() || c.is_control() || "#=,".contains(c);
    for name in &info.variables {
        text += &format!("label={}\n", name.replace(ends_a_label, "_"));
    }
    text += &format!("nstep={}\n", output.steps.len());
    let coordinates = coordinate_lines(output, piece);
    for &step in &output.steps {
        text += &format!("time value={}\n", decimal(output.time(step)));
        let file = output.values_name(step, piece);
        for component in 0..components {
            let number = component + 1;
            let skip = component * info.data_type.bytes();
            text += &format!(
                "variable {number} file={file} filetype=binary skip={skip} stride={components}\n"
            );
        }
        text += &coordinates;
        text += "EOT\n";
    }
    text
}

/// Where in the `.cod` each axis starts, in lines.
fn coordinate_lines(output: &Output, piece: usize) -> String {
    let file = coordinates_name(output, piece);
    let mut text = String::new();
    let mut skip = 0;
    for (axis, nodes) in (1..).zip(listed_nodes(output, piece)) {
        // The axis's title.
        skip += 1;
        text += &format!("coord {axis} file={file} filetype=ascii skip={skip}\n");
        skip += nodes.len();
    }
    text
}
