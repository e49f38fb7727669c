//! A plan, shown instead of written, and the figure of a cut through a field.

mod cuts;
pub mod figure;
mod picture;
mod records;
mod share;
mod svg;
mod table;
mod totals;

use std::io::Write;

use anyhow::{Context, Result};

use crate::feedback::Amount;
pub use picture::Mapping;
pub use share::Share;
pub use totals::Totals;

/// The forms of a report.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Style {
    Text,
    Json,
    Csv,
    Svg,
}

/// Gives the totals too. `mapping` is for the picture, and `most_rows` for the table.
pub fn write(
    share: &Share<'_>,
    style: Style,
    mapping: Option<&Mapping>,
    most_rows: usize,
    out: &mut dyn Write,
) -> Result<Totals> {
    // A plan that cannot give its units nearly always fails at the first, and then nothing is
    // printed.
    share.first_unit()?;
    match style {
        Style::Text => table::write(share, most_rows, out),
        Style::Json => records::write_json(share, out),
        Style::Csv => records::write_csv(share, out),
        Style::Svg => {
            let mapping = mapping.context(
                "there is no picture of this job, since it maps no old run's boxes to new ones; \
                 try --format json",
            )?;
            let totals = share.totals()?;
            let _phase = share.messages.begin("drawing the picture", Amount::Unknown);
            out.write_all(picture::draw(share, mapping, &totals)?.as_bytes())?;
            Ok(totals)
        }
    }
}
