//! The figure as a PNG file.

mod canvas;
mod page;
mod plane;

use std::io::{BufRead, Seek};

use anyhow::Result;
use png::{BitDepth, ColorType, Compression, Decoder, Encoder};

use super::content::{Figure, Shape};

/// The most pixels of the plane itself, across and upwards.
const LARGEST_FRAME: [usize; 2] = [1200, 768];
/// The text that tells frm's pictures, which it may replace, from any other.
const SIGNATURE: (&str, &str) = ("Software", "frm plot");

pub fn raster_size(shape: Shape) -> [usize; 2] {
    shape.fit(LARGEST_FRAME, 1.0)
}

/// The whole file. It has the figure's words as text too, to be searched for.
pub fn encode(figure: &Figure) -> Result<Vec<u8>> {
    let canvas = page::draw(figure)?;
    let [width, height] = canvas.size.map(i32::unsigned_abs);
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, width, height);
    encoder.set_color(ColorType::Rgb);
    encoder.set_depth(BitDepth::Eight);
    encoder.set_compression(Compression::Balanced);
    encoder.add_text_chunk(SIGNATURE.0.into(), SIGNATURE.1.into())?;
    encoder.add_itxt_chunk("Title".into(), figure.title.clone())?;
    encoder.add_itxt_chunk("Description".into(), description(figure))?;
    let mut writer = encoder.write_header()?;
    writer.write_image_data(canvas.pixels.as_flattened())?;
    writer.finish()?;
    Ok(bytes)
}

fn description(figure: &Figure) -> String {
    let mut clauses = vec![figure.scale_label.as_str()];
    clauses.extend(figure.moment.iter().map(String::as_str));
    clauses.extend(figure.findings.iter().map(String::as_str));
    clauses.extend(figure.legend.iter().map(|(_, words)| words.as_str()));
    clauses.join("; ")
}

/// Whether a file is one that [`encode`] made. Only its beginning is read.
pub fn is_own(file: impl BufRead + Seek) -> bool {
    Decoder::new(file).read_info().is_ok_and(|reader| {
        let mut texts = reader.info().uncompressed_latin1_text.iter();
        texts.any(|text| (text.keyword.as_str(), text.text.as_str()) == SIGNATURE)
    })
}
