//! VTK XML image data of cell values, with a `.pvti` over the pieces and a `.pvd` over time.

mod collection;
mod xml;

use std::sync::Arc;

use anyhow::Result;
use dfi::CellBox;

use super::array::{Array, active};
use super::folder::Folder;
use super::format::Format;
use super::output::Output;
use super::timeline::OutputTimeline;
use super::traits::{FileType, Traits, reals};
use super::value_file::Frame;
use crate::plan::File;
use collection::Snapshot;
use xml::{opening, quoted};

/// A `.vti` for each step and piece, and the listings that ParaView opens.
pub struct Vti;

impl Format for Vti {
    fn traits(&self) -> Traits {
        Traits {
            file_types: &[FileType::Ascii, FileType::Binary],
            holds_several_fields: true,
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
        header += &format!("<CellData{}>\n", active_arrays(output));
        let partitions = match output.file_type {
            FileType::Ascii => text_partitions(header, &output.arrays),
            _ => appended_partitions(header, &output.arrays, cells)?,
        };
        Ok(Frame::around_arrays(partitions))
    }

    fn listings(&self, timeline: &OutputTimeline, folder: &Folder<'_>) -> Result<Vec<File>> {
        let mut files = Vec::new();
        let mut snapshots = Vec::new();
        for output in timeline.parts() {
            let is_joined = is_joined(output);
            for &step in &output.steps {
                let names = if is_joined {
                    files.push(joined_file(output, step));
                    vec![joined_name(output, step)]
                } else {
                    piece_names(output, step)
                };
                snapshots.push(Snapshot {
                    step,
                    time: output.time(step),
                    files: names,
                });
            }
        }
        files.push(collection::file(timeline, snapshots, folder)?);
        Ok(files)
    }
}

const END_OF_PIECE: &str = "</CellData>\n</Piece>\n</ImageData>\n";

fn text_partitions(header: String, arrays: &[Array]) -> Vec<Vec<u8>> {
    let mut partitions = Vec::new();
    let mut pending = header;
    for array in arrays {
        pending += &format!("<DataArray {} format=\"ascii\">\n", attributes(array));
        partitions.push(pending.into());
        pending = "</DataArray>\n".to_owned();
    }
    partitions.push((pending + END_OF_PIECE + "</VTKFile>\n").into());
    partitions
}

/// Each array follows its length.
fn appended_partitions(
    mut header: String,
    arrays: &[Array],
    cells: CellBox,
) -> Result<Vec<Vec<u8>>> {
    let mut partitions = Vec::new();
    let mut offset = 0u64;
    for array in arrays {
        let attributes = attributes(array);
        header += &format!("<DataArray {attributes} format=\"appended\" offset=\"{offset}\"/>\n");
        let bytes = array.series.bytes(cells)?;
        offset = offset
            .saturating_add(bytes)
            .saturating_add(size_of::<u64>() as u64);
        partitions.push(bytes.to_le_bytes().to_vec());
    }
    header += END_OF_PIECE;
    header += "<AppendedData encoding=\"raw\">\n_";
    partitions[0].splice(..0, header.bytes());
    partitions.push(b"\n</AppendedData>\n</VTKFile>\n".into());
    Ok(partitions)
}

/// VTK refuses a .pvti whose pieces leave holes, so such pieces go into the .pvd one by one.
fn is_joined(output: &Output) -> bool {
    let covered: u64 = output.pieces().iter().map(CellBox::cells).sum();
    output.pieces().len() > 1 && covered == whole(output).cells()
}

fn whole(output: &Output) -> CellBox {
    output.grid.process.decomposition().grid().whole()
}

/// Nodes, counted from 0.
fn extent(cells: CellBox) -> String {
    let [first_i, first_j, first_k] = cells.head().map(|index| index - 1);
    let [last_i, last_j, last_k] = cells.tail();
    format!("{first_i} {last_i} {first_j} {last_j} {first_k} {last_k}")
}

fn geometry(output: &Output, cells: CellBox) -> String {
    let origin = reals(output.grid.process.origin());
    let spacing = reals(output.grid.pitch);
    format!(
        "WholeExtent=\"{}\" Origin=\"{origin}\" Spacing=\"{spacing}\"",
        extent(cells)
    )
}

/// The attributes of the cell data that make ParaView show an array at once.
fn active_arrays(output: &Output) -> String {
    let mut attributes = String::new();
    for (kind, components) in [("Scalars", 1), ("Vectors", 3)] {
        if let Some(array) = active(&output.arrays, components) {
            attributes += &format!(" {kind}={}", quoted(&array.name));
        }
    }
    attributes
}

fn attributes(array: &Array) -> String {
    let components = array.series.components();
    let mut attributes = format!(
        "type=\"{}\" Name={} NumberOfComponents=\"{components}\"",
        array.series.form.data_type,
        quoted(&array.name)
    );
    if components > 1 {
        for (number, name) in array.component_names.iter().enumerate() {
            attributes += &format!(" ComponentName{number}={}", quoted(name));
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

fn joined_file(output: &Arc<Output>, step: u64) -> File {
    output.listing(
        joined_name(output, step),
        move |output| joined_text(output, step),
        move |output| piece_names(output, step),
    )
}

fn joined_text(output: &Output, step: u64) -> String {
    let mut text = opening("PImageData");
    text += &format!(
        "<PImageData {} GhostLevel=\"0\">\n",
        geometry(output, whole(output))
    );
    text += &format!("<PCellData{}>\n", active_arrays(output));
    for array in &output.arrays {
        text += &format!("<PDataArray {}/>\n", attributes(array));
    }
    text += "</PCellData>\n";
    for (&cells, name) in output.pieces().iter().zip(piece_names(output, step)) {
        text += &format!(
            "<Piece Extent=\"{}\" Source={}/>\n",
            extent(cells),
            quoted(&name)
        );
    }
    text + "</PImageData>\n</VTKFile>\n"
}
