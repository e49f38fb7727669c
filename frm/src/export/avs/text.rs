//! The text of a `.fld` and of a `.cod`.

use dfi::DataType;

use crate::export::output::Output;

/// One step of a `.fld`.
#[derive(Clone, Copy)]
pub struct Instant {
    pub step: u64,
    pub time: f64,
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

pub fn coordinates_name(output: &Output, piece: usize) -> String {
    if output.pieces().len() > 1 {
        format!("cord{}{piece:06}.cod", output.info.rank_prefix)
    } else {
        "cord.cod".to_owned()
    }
}

pub fn coordinates_text(output: &Output, piece: usize) -> String {
    let mut text = String::new();
    for (axis, nodes) in ["X", "Y", "Z"].into_iter().zip(listed_nodes(output, piece)) {
        text += &format!("#### {axis} #####\n");
        text.extend(nodes.into_iter().map(|position| decimal(position) + "\n"));
    }
    text
}

/// A uniform field gives only the two ends of each axis.
pub fn listed_nodes(output: &Output, piece: usize) -> [Vec<f64>; 3] {
    let listed = |nodes: &[f64]| {
        if output.grid.is_uniform {
            vec![nodes[0], nodes[nodes.len() - 1]]
        } else {
            nodes.to_vec()
        }
    };
    output.grid.nodes_of(piece).map(listed)
}

/// The lines that hold for all steps.
pub fn form_lines(output: &Output, piece: usize) -> String {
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
    let spacing = if output.grid.is_uniform {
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
    text
}

pub fn field_text(output: &Output, piece: usize, instants: &[Instant]) -> String {
    let info = &output.info;
    let components = info.components;
    let mut text = form_lines(output, piece);
    text += &format!("nstep={}\n", instants.len());
    let coordinates = coordinate_lines(output, piece);
    for &Instant { step, time } in instants {
        text += &format!("time value={}\n", decimal(time));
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
