//! The steps of one field as a table.

use super::facts::{Component, Peak, Step};
use crate::feedback::{count, grouped};
use crate::values::measure::{Number, Tally};

const HEADINGS: [&str; 7] = [
    "component",
    "cells differ",
    "max absolute",
    "at",
    "max relative",
    "at",
    "RMS",
];
const IS_TEXT: [bool; 7] = [true, false, false, true, false, true, false];

/// What follows the step in a line.
enum Entry {
    Columns([String; 7]),
    Remark(String),
}

/// The lines, with headings if any step has more to show than that it is equal.
pub fn lines(steps: &[&Step]) -> Vec<String> {
    let mut rows = Vec::new();
    for step in steps {
        let mut label = step.step.to_string();
        let entries = entries(step).into_iter();
        rows.extend(entries.map(|entry| (std::mem::take(&mut label), entry)));
    }
    let has_columns = |(_, entry): &(String, Entry)| matches!(entry, Entry::Columns(_));
    if rows.iter().any(has_columns) {
        let headings = Entry::Columns(HEADINGS.map(String::from));
        rows.insert(0, ("step".into(), headings));
    } else if !rows.is_empty() {
        rows.insert(0, ("step".into(), Entry::Remark("result".into())));
    }
    let mut widths = [0; 7];
    for (_, entry) in &rows {
        if let Entry::Columns(columns) = entry {
            for (width, column) in widths.iter_mut().zip(columns) {
                *width = column.chars().count().max(*width);
            }
        }
    }
    let step_width = rows.iter().map(|(step, _)| step.len()).max().unwrap_or(0);
    let line = |(step, entry)| match entry {
        Entry::Columns(columns) => format!("{step:>step_width$}  {}", aligned(&columns, widths)),
        Entry::Remark(remark) => format!("{step:>step_width$}  {remark}"),
    };
    rows.into_iter().map(line).collect()
}

fn aligned(columns: &[String; 7], widths: [usize; 7]) -> String {
    let padded = |n: usize| match IS_TEXT[n] {
        true => format!("{:<1$}", columns[n], widths[n]),
        false => format!("{:>1$}", columns[n], widths[n]),
    };
    Vec::from_iter((0..columns.len()).map(padded)).join("  ")
}

fn entries(step: &Step) -> Vec<Entry> {
    if step.fault.is_some() {
        return vec![Entry::Remark("UNREADABLE".into())];
    }
    let mut entries = Vec::new();
    let is_exact = |component: &Component| component.absolute.cell.is_none();
    let shows_numbers = !step.equal || !step.components.iter().all(is_exact);
    if !shows_numbers {
        entries.push(Entry::Remark("equal".into()));
    }
    for component in &step.components {
        if shows_numbers {
            entries.push(Entry::Columns(columns(component)));
        }
        let what = |sides| format!("{} is NaN or infinite {sides}", component.name);
        let unmatched = what("and unlike the other side");
        entries.extend(remark(&unmatched, component.unmatched_non_finite));
        entries.extend(remark(&what("on both sides"), component.matched_non_finite));
    }
    entries.extend(remark("only B has a hole", step.lone_cells[0]));
    entries.extend(remark("only A has a hole", step.lone_cells[1]));
    entries
}

fn remark(what: &str, tally: Tally) -> Option<Entry> {
    let first = tally.first?;
    let cells = count(tally.count as usize, "cell");
    let remark = format!("{what} in {cells}, first at {first}");
    Some(Entry::Remark(remark))
}

fn columns(component: &Component) -> [String; 7] {
    let place = |peak: &Peak| peak.cell.map_or("-".into(), |cell| cell.to_string());
    [
        component.name.clone(),
        grouped(component.differing.count),
        four_digits(component.absolute.max),
        place(&component.absolute),
        four_digits(component.relative.max),
        place(&component.relative),
        component.rms.map_or("-".into(), four_digits),
    ]
}

fn four_digits(number: Number) -> String {
    match number.nearest() {
        0.0 => "0".into(),
        size => format!("{size:.3e}"),
    }
}
