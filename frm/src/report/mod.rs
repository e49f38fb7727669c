//! A plan, shown instead of written.

mod picture;
mod records;
mod share;
mod svg;
mod table;
mod totals;

use std::io::Write;

use anyhow::{Context, Result};

pub use picture::Mapping;
pub use share::Share;

/// The forms of a report.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    Text,
    Json,
    Csv,
    Svg,
}

/// `mapping` is for the picture, and `most_rows` for the table.
pub fn write(
    share: &Share<'_>,
    style: Style,
    mapping: Option<&Mapping>,
    most_rows: usize,
    out: &mut dyn Write,
) -> Result<()> {
    match style {
        Style::Text => table::write(share, most_rows, out),
        Style::Json => records::write_json(share, out),
        Style::Csv => records::write_csv(share, out),
        Style::Svg => {
            let mapping = mapping.context(
                "there is no picture of this job, since it maps no old run's boxes to new ones; \
                 try --format json",
            )?;
            Ok(out.write_all(picture::draw(share, mapping)?.as_bytes())?)
        }
    }
}
