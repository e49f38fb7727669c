//! The coordinates of a file: where its cells lie, and its times and steps.

use dfi::UnitSymbols;

use super::description::{Description, Dimension};
use crate::export::hdf5::Value;
use crate::export::timeline::{OutputTimeline, times_rise};

/// How CF spells that a number has no unit.
pub const NO_UNIT: &str = "1";
const TIME: &str = "time";
pub const STEP: &str = "step";
const SOLVER_TIME: &str = "solver_time";
const AXES: [&str; 3] = ["x", "y", "z"];
const BOUNDS: [&str; 3] = ["x_bnds", "y_bnds", "z_bnds"];
const ENDS: &str = "bnds";

/// The dimensions of a file whose variables are still to come.
pub struct Axes<'a> {
    timeline: &'a OutputTimeline,
    nodes: [&'a [f64]; 3],
    time: Dimension,
    space: [Dimension; 3],
}

impl<'a> Axes<'a> {
    pub fn add(file: &mut Description, timeline: &'a OutputTimeline, piece: usize) -> Self {
        let grid = &timeline.last().grid;
        let centres = grid.positions_of(grid.pieces()[piece]);
        let time = add_time(file, timeline);
        let unit = common_unit(timeline, |units| units.length);
        let space = [0, 1, 2].map(|axis| add_axis(file, axis, &centres[axis], unit.as_deref()));
        Self {
            timeline,
            nodes: grid.nodes_of(piece),
            time,
            space,
        }
    }

    /// Those of a field's variable.
    pub fn dimensions(&self) -> [Dimension; 4] {
        let [x, y, z] = self.space;
        [self.time, z, y, x]
    }

    /// Adds the lesser variables. They come last, since ParaView shows the first that it finds.
    pub fn finish(self, file: &mut Description) {
        let steps = self.timeline.steps();
        let steps: Vec<_> = steps.iter().map(|&(step, _)| step).collect();
        let narrow = steps.iter().map(|&step| i32::try_from(step).ok());
        let steps = match narrow.collect::<Option<Vec<_>>>() {
            Some(narrow) => Value::numbers(&narrow),
            None => Value::numbers(&steps),
        };
        file.small_variable(STEP, &[self.time], steps, &described("step", None));
        let times = self.timeline.times();
        if !times_rise(&times) {
            let unit = common_unit(self.timeline, |units| units.time);
            let about = described("time", unit.as_deref());
            let times = Value::numbers(&times);
            file.small_variable(SOLVER_TIME, &[self.time], times, &about);
        }
        let ends = file.bare_dimension(ENDS, 2);
        for (axis, name) in BOUNDS.into_iter().enumerate() {
            let bounds: Vec<_> = self.nodes[axis].windows(2).flatten().copied().collect();
            let dimensions = [self.space[axis], ends];
            file.small_variable(name, &dimensions, Value::numbers(&bounds), &[]);
        }
    }
}

/// Those that no field may have.
pub fn names() -> impl Iterator<Item = &'static str> {
    [TIME, STEP, SOLVER_TIME, ENDS]
        .into_iter()
        .chain(AXES)
        .chain(BOUNDS)
}

fn add_time(file: &mut Description, timeline: &OutputTimeline) -> Dimension {
    let axis = ("axis", Value::text("T"));
    let times = timeline.times();
    if times_rise(&times) {
        let unit = common_unit(timeline, |units| units.time);
        let mut about = described("time", unit.as_deref());
        about.extend(standard_name("time", unit.as_deref()));
        about.push(axis);
        return file.unlimited_dimension(TIME, &times, &about);
    }
    let steps = timeline.steps();
    let steps: Vec<_> = steps.iter().map(|&(step, _)| step as f64).collect();
    let mut about = described("step", Some(NO_UNIT));
    about.push(axis);
    file.unlimited_dimension(TIME, &steps, &about)
}

fn add_axis(file: &mut Description, axis: usize, centres: &[f64], unit: Option<&str>) -> Dimension {
    let name = AXES[axis];
    let mut about = described(&format!("{name} of the cell centre"), unit);
    // ParaView takes the axes X and Y for longitude and latitude, and wraps the grid on a sphere.
    if name == "z" {
        about.push(("axis", Value::text("Z")));
        about.push(("positive", Value::text("up")));
    } else {
        about.extend(standard_name(
            &format!("projection_{name}_coordinate"),
            unit,
        ));
    }
    about.push(("bounds", Value::text(BOUNDS[axis])));
    file.dimension(name, centres, &about)
}

/// Each such name implies a kind of unit, so it is only for numbers that have one.
fn standard_name(name: &str, unit: Option<&str>) -> Option<(&'static str, Value)> {
    unit.is_some_and(|unit| unit != NO_UNIT)
        .then(|| ("standard_name", Value::text(name)))
}

pub fn described(long_name: &str, unit: Option<&str>) -> Vec<(&'static str, Value)> {
    let mut about = vec![("long_name", Value::text(long_name))];
    about.extend(unit.map(|unit| ("units", Value::text(unit))));
    about
}

/// That on which the indexes agree, as far as they know one.
fn common_unit(
    timeline: &OutputTimeline,
    pick: fn(UnitSymbols) -> Option<String>,
) -> Option<String> {
    let feeds = timeline.parts().iter().flat_map(|output| &output.feeds);
    let mut known = feeds.filter_map(|feed| {
        let units = UnitSymbols::of(feed.series.dataset.index(), 0);
        let none = units.are_none.then(|| NO_UNIT.to_owned());
        pick(units).or(none)
    });
    let first = known.next()?;
    known.all(|unit| unit == first).then_some(first)
}
