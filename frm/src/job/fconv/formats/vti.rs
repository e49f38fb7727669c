//! VTK XML image data of cell values, with a `.pvti` over the pieces and a `.pvd` over time.

use dfi::CellBox;
use quick_xml::escape::escape;

use super::{Body, Companion, Output, reals, spaced};
use crate::feedback::Messages;
use crate::values::{Encoding, Frame};

fn quoted(text: &str) -> String {
    let shown = |c: char| if c.is_control() { format!("&#{};", u32::from(c)) } else { c.to_string() };
    format!("\"{}\"", escape(text).chars().map(shown).collect::<String>())
}

fn opening(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
    )
}

/// Nodes, counted from 0.
fn extent(cells: CellBox) -> String {
    spaced((0..3).flat_map(|axis| [cells.head()[axis] - 1, cells.tail()[axis]]))
}

fn geometry(output: &Output<'_>, cells: CellBox) -> String {
    format!(
        "WholeExtent=\"{}\" Origin=\"{}\" Spacing=\"{}\"",
        extent(cells),
        reals(output.process.origin()),
        reals(output.pitch)
    )
}

/// The attributes of the cell data, and of its one array.
fn array(output: &Output<'_>) -> (String, String) {
    let (info, name) = (&output.info, quoted(&output.info.prefix));
    let active = match info.components {
        1 => format!(" Scalars={name}"),
        3 => format!(" Vectors={name}"),
        _ => String::new(),
    };
    let mut attributes = format!("type=\"{}\" Name={name} NumberOfComponents=\"{}\"", info.data_type, info.components);
    let named = info.variables.iter().take(if info.components > 1 { info.components } else { 0 });
    attributes.extend(named.enumerate().map(|(n, variable)| format!(" ComponentName{n}={}", quoted(variable))));
    (active, attributes)
}

pub fn frame(output: &Output<'_>, cells: CellBox) -> Frame {
    let (active, attributes) = array(output);
    let (geometry, extent) = (geometry(output, cells), extent(cells));
    let start = opening("ImageData")
        + &format!("<ImageData {geometry}>\n<Piece Extent=\"{extent}\">\n<CellData{active}>\n<DataArray {attributes}");
    let end = "</CellData>\n</Piece>\n</ImageData>\n";
    if output.series.form.encoding == Encoding::Text {
        return Frame::Fixed(
            format!("{start} format=\"ascii\">\n").into(),
            format!("</DataArray>\n{end}</VTKFile>\n").into(),
        );
    }
    let bytes = cells.cells() * (output.info.components * output.info.data_type.bytes()) as u64;
    let header = format!("{start} format=\"appended\" offset=\"0\"/>\n{end}<AppendedData encoding=\"raw\">\n_");
    Frame::Fixed([header.as_bytes(), &bytes.to_le_bytes()].concat(), "\n</AppendedData>\n</VTKFile>\n".into())
}

/// ParaView orders frames by time, and joins those that share one.
fn frame_times(output: &Output<'_>, messages: Messages<'_>) -> Vec<f64> {
    let times: Vec<_> = output.field.steps.iter().map(|&step| output.time(step)).collect();
    if times.is_sorted_by(|a, b| a < b) && times.iter().all(|time| time.is_finite()) {
        return times;
    }
    let path = output.field.dataset.path().display();
    messages.warn(format!("the times in {path} do not rise with the steps, so the .pvd has step numbers for times"));
    output.field.steps.iter().map(|&step| step as f64).collect()
}

pub fn listings(output: &Output<'_>, messages: Messages<'_>) -> Vec<Companion> {
    let (pieces, whole) = (output.pieces(), output.process.decomposition().grid().whole());
    // VTK refuses a .pvti whose pieces leave holes, so such pieces go into the .pvd one by one.
    let is_joined = pieces.len() > 1 && pieces.iter().map(CellBox::cells).sum::<u64>() == whole.cells();
    let (mut files, mut collection) = (Vec::new(), opening("Collection") + "<Collection>\n");
    let mut needs = Vec::new();
    for (&step, time) in output.field.steps.iter().zip(frame_times(output, messages)) {
        let mut parts: Vec<_> = (0..pieces.len()).map(|piece| output.name(Some(step), piece, "vti")).collect();
        if is_joined {
            let (name, (active, attributes)) = (output.info.file_stem(Some(step), None) + ".pvti", array(output));
            let mut text =
                opening("PImageData") + &format!("<PImageData {} GhostLevel=\"0\">\n", geometry(output, whole));
            text += &format!("<PCellData{active}>\n<PDataArray {attributes}/>\n</PCellData>\n");
            text.extend(
                pieces
                    .iter()
                    .zip(&parts)
                    .map(|(&cells, part)| format!("<Piece Extent=\"{}\" Source={}/>\n", extent(cells), quoted(part))),
            );
            files.push(Companion {
                name: name.clone(),
                body: Body::Text(text + "</PImageData>\n</VTKFile>\n"),
                needs: parts,
            });
            parts = vec![name];
        }
        collection.extend(
            parts
                .iter()
                .enumerate()
                .map(|(n, part)| format!("<DataSet timestep=\"{time}\" part=\"{n}\" file={}/>\n", quoted(part))),
        );
        needs.extend(parts);
    }
    let body = Body::Text(collection + "</Collection>\n</VTKFile>\n");
    files.push(Companion { name: output.info.file_stem(None, None) + ".pvd", body, needs });
    files
}
