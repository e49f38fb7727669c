//! What a comparison has found. The names of these types' fields are the keys of the JSON, and each
//! array of two is A and then B.

use serde::Serialize;

use crate::values::measure::{self, Cell, Difference, Number, Tally};

/// The whole answer.
#[derive(Serialize)]
pub struct Comparison {
    pub version: u32,
    pub equal: bool,
    pub atol: f64,
    pub rtol: f64,
    pub fields: Vec<Field>,
}

/// A field of either run.
#[derive(Serialize)]
pub struct Field {
    /// `None` for a side that lacks the field.
    pub prefixes: [Option<String>; 2],
    /// The runs that make up each side's series.
    pub indexes: [Vec<String>; 2],
    pub equal: bool,
    /// The chosen steps that only this side has.
    pub lone_steps: [Vec<u64>; 2],
    /// Whether a lone step is a difference.
    #[serde(skip)]
    pub needs_every_step: bool,
    pub steps: Vec<Step>,
}

impl Field {
    pub fn lacks_a_needed_step(&self) -> bool {
        self.needs_every_step && self.lone_steps.iter().any(|steps| !steps.is_empty())
    }
}

/// A step that both sides list. With a fault it has no components, and is not equal.
#[derive(Serialize)]
pub struct Step {
    pub step: u64,
    pub equal: bool,
    pub times: [Number; 2],
    pub same_time: bool,
    pub same_coordinates: bool,
    /// How many both sides have.
    pub cells: u64,
    /// Those that only this side has, since the other has a hole there.
    pub lone_cells: [Tally; 2],
    pub components: Vec<Component>,
    pub fault: Option<String>,
}

/// The differences are those of the cells that are finite on both sides.
#[derive(Serialize)]
pub struct Component {
    pub name: String,
    /// Beyond the tolerance, or unmatched.
    pub differing: Tally,
    pub absolute: Peak,
    pub relative: Peak,
    pub rms: Option<Number>,
    pub unmatched_non_finite: Tally,
    pub matched_non_finite: Tally,
}

impl Component {
    pub fn new(name: String, difference: &Difference) -> Self {
        Self {
            name,
            differing: difference.differing(),
            absolute: difference.absolute.into(),
            relative: difference.relative.into(),
            rms: difference.rms().map(Number::Real),
            unmatched_non_finite: difference.unmatched,
            matched_non_finite: difference.matched,
        }
    }
}

/// The largest difference. One of zero has no cell.
#[derive(Serialize)]
pub struct Peak {
    pub max: Number,
    pub cell: Option<Cell>,
    pub values: Option<[Number; 2]>,
}

impl From<Option<measure::Peak>> for Peak {
    fn from(peak: Option<measure::Peak>) -> Self {
        Self {
            max: Number::Real(peak.map_or(0.0, |peak| peak.size)),
            cell: peak.map(|peak| peak.cell),
            values: peak.map(|peak| peak.values),
        }
    }
}
