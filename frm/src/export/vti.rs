//! VTK XML image data of cell values, with a `.pvti` over the pieces and a `.pvd` over time.

use std::sync::Arc;

use anyhow::Result;
use dfi::CellBox;
use quick_xml::escape::escape;

use super::output::{Format, Output};
use super::traits::{FileType, Traits, reals};
use super::value_file::Frame;
use crate::feedback::Messages;
use crate::plan::File;

/// A `.vti` for each step and piece, and the listings that ParaView opens.
pub struct Vti;

impl Format for Vti {
    fn traits(&self) -> Traits {
        Traits {
            file_types: &[FileType::Ascii, FileType::Binary],
            ..Traits::plain("vti", "vti")
        }
    }

    fn frame(&self, output: &Output, _: u64, piece: usize) -> Result<Frame> {
        let cells = output.pieces()[piece];
        let mut header = opening("ImageData");
        header += &format!(
            "<ImageData {}>\n<Piece Extent=\"{}\">\n",
            geometry(output, cells),
            extent(cells)
        );
        header += &format!(
            "<CellData{}>\n<DataArray {}",
            active_array(output),
            array_attributes(output)
        );
        let end = "</CellData>\n</Piece>\n</ImageData>\n";
        if output.file_type == FileType::Ascii {
            return Ok(Frame::fixed(
                header + " format=\"ascii\">\n",
                format!("</DataArray>\n{end}</VTKFile>\n"),
            ));
        }
        header += &format!(" format=\"appended\" offset=\"0\"/>\n{end}");
        header += "<AppendedData encoding=\"raw\">\n_";
        let mut header = header.into_bytes();
        header.extend(output.series.bytes(cells)?.to_le_bytes());
        Ok(Frame::fixed(header, "\n</AppendedData>\n</VTKFile>\n"))
    }

    fn listings(&self, output: &Arc<Output>, messages: Messages<'_>) -> Vec<File> {
        // VTK refuses a .pvti whose pieces leave holes, so such pieces go into the .pvd one by one.
        let covered: u64 = output.pieces().iter().map(CellBox::cells).sum();
        let is_joined = output.pieces().len() > 1 && covered == whole(output).cells();
        let mut files = Vec::new();
        if is_joined {
            for &step in &output.steps {
                let text = move |output: &Output| joined_text(output, step);
                files.push(
                    output.listing(joined_name(output, step), text, move |output| {
                        piece_names(output, step)
                    }),
                );
            }
        }
        let parts = move |output: &Output, step| {
            if is_joined {
                vec![joined_name(output, step)]
            } else {
                piece_names(output, step)
            }
        };
        let times = frame_times(output, messages);
        files.push(output.listing(
            output.info.file_stem(None, None) + ".pvd",
            move |output| collection_text(output, &times, parts),
            move |output| {
                output
                    .steps
                    .iter()
                    .flat_map(|&step| parts(output, step))
                    .collect()
            },
        ));
        files
    }
}

fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in escape(text).chars() {
        if character.is_control() {
            quoted += &format!("&#{};", u32::from(character));
        } else {
            quoted.push(character);
        }
    }
    quoted + "\""
}

fn opening(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
    )
}

fn whole(output: &Output) -> CellBox {
    output.process.decomposition().grid().whole()
}

/// Nodes, counted from 0.
fn extent(cells: CellBox) -> String {
    let [first_i, first_j, first_k] = cells.head().map(|index| index - 1);
    let [last_i, last_j, last_k] = cells.tail();
    format!("{first_i} {last_i} {first_j} {last_j} {first_k} {last_k}")
}

fn geometry(output: &Output, cells: CellBox) -> String {
    let origin = reals(output.process.origin());
    let spacing = reals(output.pitch);
    format!(
        "WholeExtent=\"{}\" Origin=\"{origin}\" Spacing=\"{spacing}\"",
        extent(cells)
    )
}

/// The attribute of the cell data that makes ParaView show the array at once.
fn active_array(output: &Output) -> String {
    let name = quoted(&output.info.prefix);
    match output.info.components {
        1 => format!(" Scalars={name}"),
        3 => format!(" Vectors={name}"),
        _ => String::new(),
    }
}

fn array_attributes(output: &Output) -> String {
    let info = &output.info;
    let name = quoted(&info.prefix);
    let components = info.components;
    let mut attributes = format!(
        "type=\"{}\" Name={name} NumberOfComponents=\"{components}\"",
        info.data_type
    );
    if components > 1 {
        for (number, variable) in info.variables.iter().take(components).enumerate() {
            attributes += &format!(" ComponentName{number}={}", quoted(variable));
        }
    }
    attributes
}

fn piece_names(output: &Output, step: u64) -> Vec<String> {
    (0..output.pieces().len())
        .map(|piece| output.values_name(step, piece))
        .collect()
}

fn joined_name(output: &Output, step: u64) -> String {
    output.info.file_stem(Some(step), None) + ".pvti"
}

fn joined_text(output: &Output, step: u64) -> String {
    let mut text = opening("PImageData");
    text += &format!(
        "<PImageData {} GhostLevel=\"0\">\n",
        geometry(output, whole(output))
    );
    text += &format!("<PCellData{}>\n", active_array(output));
    text += &format!("<PDataArray {}/>\n</PCellData>\n", array_attributes(output));
    for (&cells, name) in output.pieces().iter().zip(piece_names(output, step)) {
        text += &format!(
            "<Piece Extent=\"{}\" Source={}/>\n",
            extent(cells),
            quoted(&name)
        );
    }
    text + "</PImageData>\n</VTKFile>\n"
}

/// ParaView orders frames by time, and joins those that share one.
fn frame_times(output: &Output, messages: Messages<'_>) -> Vec<f64> {
    let times: Vec<_> = output.steps.iter().map(|&step| output.time(step)).collect();
    if times.is_sorted_by(|a, b| a < b) && times.iter().all(|time| time.is_finite()) {
        return times;
    }
    messages.warn(format!(
        "the times in {} do not rise with the steps, so the .pvd has step numbers for times",
        output.source().display()
    ));
    output.steps.iter().map(|&step| step as f64).collect()
}

/// `parts` names the files of one step.
fn collection_text(
    output: &Output,
    times: &[f64],
    parts: impl Fn(&Output, u64) -> Vec<String>,
) -> String {
    let mut text = opening("Collection") + "<Collection>\n";
    for (&step, time) in output.steps.iter().zip(times) {
        for (number, name) in parts(output, step).iter().enumerate() {
            let file = quoted(name);
            text += &format!("<DataSet timestep=\"{time}\" part=\"{number}\" file={file}/>\n");
        }
    }
    text + "</Collection>\n</VTKFile>\n"
}
