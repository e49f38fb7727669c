//! The units of a field, as far as the index's `UnitList` can be trusted for them.
//!
//! FFVC lists the same units in every index, whatever the field. And it lists `M` and `Celsius`
//! even when it writes non-dimensional values, which only its velocity and pressure then tell.

use super::{Index, Unit};

const NONE: &str = "NonDimensional";
/// A shorter name is a symbol, and `temp` is no kind of `p`.
const SHORTEST_WORD: usize = 4;
/// The quantities of FFVC's fields whose variables' names do not say it.
const PREFIXES: [(&str, &[&str]); 3] = [
    ("Velocity", &["vel", "fvel", "vela"]),
    ("Pressure", &["prs", "prsa"]),
    ("Temperature", &["tmp", "tmpa", "temp", "tempa"]),
];

/// The units to label a field's numbers with. Each is there only if it is known.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnitSymbols {
    /// Of the coordinates.
    pub length: Option<String>,
    /// Of the times.
    pub time: Option<String>,
    /// Of one component's values.
    pub value: Option<String>,
    /// Whether the index says that the numbers have no units.
    pub are_none: bool,
}

impl UnitSymbols {
    /// What the `UnitList` of `index` implies for one component.
    pub fn of(index: &Index, component: usize) -> Self {
        let is_none = |unit: &Unit| unit.unit.eq_ignore_ascii_case(NONE);
        let mut telling = ["Velocity", "Pressure"].into_iter();
        if telling.any(|name| index.unit(name).is_some_and(is_none)) {
            return Self {
                are_none: true,
                ..Self::default()
            };
        }
        let symbol = |unit: Option<&Unit>| {
            let unit = unit.filter(|unit| !is_none(unit) && !unit.unit.is_empty())?;
            Some(unit.unit.clone())
        };
        // The libraries spell the metre as if it were a million.
        let length = symbol(index.unit("Length")).map(|unit| match unit.as_str() {
            "M" | "CM" | "MM" => unit.to_lowercase(),
            _ => unit,
        });
        let is_per_second = symbol(index.unit("Velocity")).is_some_and(|unit| unit.ends_with("/s"));
        Self {
            length,
            time: symbol(index.unit("Time")).or(is_per_second.then(|| "s".to_owned())),
            value: symbol(unit_of(index, component)),
            are_none: false,
        }
    }
}

/// The unit that a variable is named after, as `TotalPressure` and `Velocity_X` are.
fn unit_of(index: &Index, component: usize) -> Option<&Unit> {
    let info = index.info();
    let variable = info.variables.get(component);
    let name = variable.unwrap_or(&info.prefix).to_lowercase();
    let stem = name
        .strip_suffix(['x', 'y', 'z'])
        .and_then(|rest| rest.strip_suffix('_'));
    let stem = stem.unwrap_or(&name);
    let is_namesake = |unit: &&Unit| {
        let own = unit.name.to_lowercase();
        own == name || own == stem || (own.len() >= SHORTEST_WORD && stem.ends_with(&own))
    };
    index.units().iter().find(is_namesake).or_else(|| {
        let (name, _) = PREFIXES
            .iter()
            .find(|(_, all)| all.contains(&&*info.prefix))?;
        index.unit(name).filter(|_| info.components <= 3)
    })
}
