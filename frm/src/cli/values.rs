//! Parsers for the values of flags. Their errors follow clap's own words about the flag.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use dfi::limits::RANKS;
use dfi::{Division, Grid};

use crate::export::{self, Format};
use crate::values::Interpolation;

pub fn format() -> impl TypedValueParser<Value = &'static dyn Format> {
    let names = export::FORMATS.map(|format| format.traits().name);
    PossibleValuesParser::new(names)
        .try_map(|name| export::format_named(&name).ok_or("no such format"))
}

/// `2,2,2`, `(2, 2, 2)` or `2x2x2`.
pub fn division(text: &str) -> Result<Division, String> {
    let parts = three_numbers(text).ok_or("give three whole numbers, as in 2,2,2")?;
    Division::new(parts).map_err(|error| error.to_string())
}

/// Written as a [`division`] is.
pub fn grid(text: &str) -> Result<Grid, String> {
    let cells = three_numbers(text).ok_or("give three whole numbers, as in 48,48,48")?;
    Grid::new(cells).map_err(|error| error.to_string())
}

pub fn interpolation() -> impl TypedValueParser<Value = Interpolation> {
    PossibleValuesParser::new(["mean", "linear"]).map(|name| {
        if name.eq_ignore_ascii_case("linear") {
            Interpolation::Linear
        } else {
            Interpolation::Mean
        }
    })
}

fn three_numbers(text: &str) -> Option<[i64; 3]> {
    let list = text.trim().trim_matches(['(', ')']);
    let mut numbers = Vec::new();
    for part in list.split([',', 'x', 'X']) {
        numbers.push(part.trim().parse().ok()?);
    }
    numbers.try_into().ok()
}

pub fn rank_count(text: &str) -> Result<usize, String> {
    match text.parse() {
        Ok(ranks @ 1..=RANKS) => Ok(ranks),
        _ => Err(format!("give a whole number from 1 to {RANKS}")),
    }
}
