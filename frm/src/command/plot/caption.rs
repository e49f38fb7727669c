//! The words of a figure.

use dfi::{Slice, UnitSymbols};

use super::cut::Cut;
use super::range::RangeFlag;
use super::spacing::{COORDINATES, INDEXES};
use super::tally::{Faults, Place, Tally};
use crate::feedback::{count, grouped, printable};
use crate::report::figure::{Axis, Figure, Mark, Scale, rounded, told_apart};
use crate::source::name_of;

/// The most characters that are kept of a name or a unit.
const LONGEST_NAME: usize = 40;
const DIGITS: usize = 6;

/// Puts what was read of a cut into words.
pub struct Caption<'a> {
    cut: &'a Cut,
    units: UnitSymbols,
}

impl<'a> Caption<'a> {
    pub fn new(cut: &'a Cut) -> Self {
        let units = UnitSymbols::of(cut.dataset.index(), cut.quantity.components.start);
        Self { cut, units }
    }

    /// It has no borders yet.
    pub fn figure(&self, slice: &Slice, tally: Tally, range: RangeFlag) -> Figure {
        let found = tally.extremes.map(|ends| ends.map(|end| end.value));
        let scale = range.scale(found);
        let is_integer = !self.cut.dataset.index().info().data_type.is_float();
        Figure {
            title: self.title(),
            moment: self.moment(slice),
            findings: self.findings(&tally, scale),
            legend: self.legend(&tally),
            axes: self.cut.plane.axes().map(|axis| self.axis(axis)),
            raster: tally.raster,
            scale: Scale {
                is_whole: is_integer && !self.cut.quantity.is_magnitude(),
                ..scale.unwrap_or(Scale::new(0.0, 0.0))
            },
            scale_label: labelled(&self.symbol(), &self.units.value),
            has_bar: scale.is_some(),
            ranks: Vec::new(),
        }
    }

    /// As in `u` and `|vel|`.
    fn symbol(&self) -> String {
        let quantity = &self.cut.quantity;
        let name = match quantity.name.as_str() {
            "" => tidy(&name_of(&self.cut.dataset)),
            name => tidy(name),
        };
        if quantity.is_magnitude() {
            format!("|{name}|")
        } else {
            name
        }
    }

    /// As in "vel: magnitude at z = 0.5 m (k = 33)".
    fn title(&self) -> String {
        let Cut {
            dataset,
            quantity,
            plane,
            spacings,
            ..
        } = self.cut;
        let field = tidy(&name_of(dataset));
        let what = match (tidy(&quantity.name).as_str(), quantity.is_magnitude()) {
            ("", true) => format!("{field}: magnitude"),
            (name, true) => format!("{field}: magnitude of {name}"),
            (name, false) if name.is_empty() || name == field => field,
            (name, false) => format!("{field}: {name}"),
        };
        let index = format!("{} = {}", INDEXES[plane.normal], plane.layer + 1);
        let spacing = &spacings[plane.normal];
        if !spacing.has_coordinates {
            return format!("{what} at {index}");
        }
        let centre = spacing.start + spacing.centre(plane.layer);
        // What is left of zero after the DFI's rounding.
        let is_zero = centre.abs() < 1e-6 * spacing.start.abs();
        let at = with_unit(
            rounded(if is_zero { 0.0 } else { centre }, 4),
            &self.units.length,
        );
        format!("{what} at {} = {at} ({index})", COORDINATES[plane.normal])
    }

    fn moment(&self, slice: &Slice) -> Vec<String> {
        let moment = slice.moment;
        let time = with_unit(rounded(moment.time, DIGITS), &self.units.time);
        let mut clauses = vec![format!("step {}", moment.step), format!("time {time}")];
        if let Some((steps, _)) = moment.averaged {
            clauses.push(format!("mean of {}", count(steps as usize, "step")));
        }
        if self.units.are_none {
            clauses.push("non-dimensional".to_owned());
        }
        if slice.diverged {
            clauses.push("diverged".to_owned());
        }
        clauses
    }

    fn axis(&self, axis: usize) -> Axis {
        let spacing = &self.cut.spacings[axis];
        let label = match spacing.has_coordinates {
            true => labelled(COORDINATES[axis], &self.units.length),
            false => INDEXES[axis].to_owned(),
        };
        let ends = Scale {
            is_whole: !spacing.has_coordinates,
            ..Scale::new(spacing.start, spacing.end())
        };
        Axis { label, ends }
    }

    fn findings(&self, tally: &Tally, scale: Option<Scale>) -> Vec<String> {
        let mut clauses = Vec::new();
        match tally.extremes {
            None => clauses.push("no finite value".to_owned()),
            Some([least, greatest]) => {
                let [low, high] = told_apart([least.value, greatest.value]);
                if least.value == greatest.value {
                    clauses.push(format!("constant at {low}"));
                } else {
                    clauses.push(format!("min {low} in {}", self.cell(least.place)));
                    clauses.push(format!("max {high} in {}", self.cell(greatest.place)));
                }
            }
        }
        match scale.map(|scale| scale.is_exceeded) {
            Some([true, true]) => clauses.push("clipped at both ends".to_owned()),
            Some([true, false]) => clauses.push("clipped below".to_owned()),
            Some([false, true]) => clauses.push("clipped above".to_owned()),
            _ => {}
        }
        if let Some((side, factor)) = self.cut.shape().stretch() {
            let name = COORDINATES[self.cut.plane.axes()[side]];
            clauses.push(format!("{name} stretched {} times", rounded(factor, 2)));
        }
        clauses
    }

    fn legend(&self, tally: &Tally) -> Vec<(Mark, String)> {
        let words = |name: &str, faults: Faults| {
            let cell = self.cell(faults.first?);
            Some(match faults.cells {
                1 => format!("{name} in {cell}"),
                cells => format!("{name} in {} cells, first in {cell}", grouped(cells)),
            })
        };
        let holes = self.cut.hole_cells() as usize;
        let hole_words =
            (holes > 0).then(|| format!("hole: {} that no rank has", count(holes, "cell")));
        let entries = [
            (Mark::NotANumber, words("NaN", tally.not_numbers)),
            (Mark::Infinite, words("infinity", tally.infinities)),
            (Mark::Hole, hole_words),
        ];
        let present = |(mark, words): (Mark, Option<String>)| Some((mark, words?));
        entries.into_iter().filter_map(present).collect()
    }

    fn cell(&self, place: Place) -> String {
        let [i, j, k] = self.cut.plane.in_grid(place);
        format!("cell ({i}, {j}, {k})")
    }
}

fn labelled(name: &str, unit: &Option<String>) -> String {
    match unit {
        Some(unit) => format!("{name} [{}]", tidy(unit)),
        None => name.to_owned(),
    }
}

fn with_unit(number: String, unit: &Option<String>) -> String {
    match unit {
        Some(unit) => format!("{number} {}", tidy(unit)),
        None => number,
    }
}

/// Text from the user's files as one short line.
fn tidy(text: &str) -> String {
    let mut line = printable(text).replace('\n', " ");
    if let Some((end, _)) = line.char_indices().nth(LONGEST_NAME) {
        line.replace_range(end.., "...");
    }
    line
}
