//! AVS field data: a `.fld` that points into the `.dat` of each step and a `.cod` of coordinates.

use dfi::DataType;

use super::{Body, Companion, Output};

/// Six decimals, as the original writes, unless the number needs more.
fn decimal(value: f64) -> String {
    Some(format!("{value:.6}")).filter(|short| short.parse() == Ok(value)).unwrap_or_else(|| value.to_string())
}

fn coordinates_name(output: &Output<'_>, piece: usize) -> String {
    if output.pieces().len() > 1 {
        format!("cord{}{piece:06}.cod", output.info.rank_prefix)
    } else {
        "cord.cod".to_owned()
    }
}

/// A uniform field gives only the two ends of each axis.
fn listed_nodes(output: &Output<'_>, piece: usize) -> [Vec<f64>; 3] {
    output
        .nodes_of(output.pieces()[piece])
        .map(|nodes| if output.is_uniform { vec![nodes[0], nodes[nodes.len() - 1]] } else { nodes.to_vec() })
}

pub fn coordinates(output: &Output<'_>, piece: usize) -> Companion {
    let mut text = String::new();
    for (axis, nodes) in ["X", "Y", "Z"].into_iter().zip(listed_nodes(output, piece)) {
        text += &format!("#### {axis} #####\n");
        text.extend(nodes.into_iter().map(|position| decimal(position) + "\n"));
    }
    Companion { name: coordinates_name(output, piece), body: Body::Text(text), needs: Vec::new() }
}

pub fn field_file(output: &Output<'_>, piece: usize) -> Companion {
    let (info, [ni, nj, nk]) = (&output.info, output.pieces()[piece].size().map(|cells| cells + 1));
    let data = match info.data_type {
        DataType::Int8 => "byte",
        DataType::Int16 => "short",
        DataType::Int32 => "integer",
        DataType::Float32 => "float",
        _ => "double",
    };
    let (components, spacing) = (info.components, if output.is_uniform { "uniform" } else { "rectilinear" });
    let mut text = format!(
        "# AVS field file\nndim=3\ndim1={ni}\ndim2={nj}\ndim3={nk}\nnspace=3\nveclen={components}\ndata={data}\nfield={spacing}\n"
    );
    let as_label =
        |name: &String| name.replace(|c: char| c.is_whitespace() || c.is_control() || "#=,".contains(c), "_");
    text.extend(info.variables.iter().map(|name| format!("label={}\n", as_label(name))));
    text += &format!("nstep={}\n", output.field.steps.len());
    let lengths = listed_nodes(output, piece).map(|nodes| nodes.len());
    for &step in &output.field.steps {
        text += &format!("time value={}\n", decimal(output.time(step)));
        for n in 0..components {
            let (file, skip) = (output.name(Some(step), piece, "dat"), n * info.data_type.bytes());
            text += &format!("variable {} file={file} filetype=binary skip={skip} stride={components}\n", n + 1);
        }
        for axis in 0..3 {
            let (file, skip) = (coordinates_name(output, piece), axis + 1 + lengths[..axis].iter().sum::<usize>());
            text += &format!("coord {} file={file} filetype=ascii skip={skip}\n", axis + 1);
        }
        text += "EOT\n";
    }
    let data = output.field.steps.iter().map(|&step| output.name(Some(step), piece, "dat"));
    let needs = data.chain([coordinates_name(output, piece)]).collect();
    Companion { name: output.name(None, piece, "fld"), body: Body::Text(text), needs }
}
