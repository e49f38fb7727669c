//! A variable for each component of the fields.

use std::collections::HashMap;
use std::sync::Arc;

use dfi::{DataType, UnitSymbols};

use super::axes::{self, NO_UNIT, STEP, described};
use super::description::{Description, Dimension, FILL_VALUE, Variable};
use super::names::Names;
use crate::export::array::Array;
use crate::export::hdf5::Value;
use crate::export::output::Output;
use crate::export::timeline::OutputTimeline;
use crate::values::Series;

/// The variables that each part of a timeline has, with their values.
pub struct Variables(HashMap<*const Output, Vec<(Variable, Arc<Series>)>>);

/// One component of an array, through all the parts that have it.
struct Component<'a> {
    place: usize,
    arrays: Vec<(&'a Output, &'a Array)>,
}

impl Variables {
    pub fn add(
        file: &mut Description,
        timeline: &OutputTimeline,
        dimensions: [Dimension; 4],
    ) -> Self {
        let mut names = Names::default();
        for name in axes::names() {
            names.take(name);
        }
        let mut by_part: HashMap<_, Vec<_>> = HashMap::new();
        for component in components(timeline) {
            let (_, array) = component.arrays[0];
            let data_type = array.series.form.data_type;
            let name = name(array, component.place);
            let long_name = array.component_names.get(component.place);
            let long_name = long_name.filter(|own| !own.is_empty()).unwrap_or(&name);
            let mut about = described(long_name, component.unit().as_deref());
            about.push(("coordinates", Value::text(STEP)));
            // Otherwise none is stated, since readers would hide the values that equal it.
            if component.arrays.len() < timeline.parts().len() {
                about.push((FILL_VALUE, fill_value(data_type)));
            }
            let variable = file.variable(&names.take(&name), data_type, &dimensions, &about);
            for &(output, array) in &component.arrays {
                let source = array.series.taken.start + component.place;
                let series = Arc::new(array.series.of_components(source..source + 1));
                let own = by_part.entry(std::ptr::from_ref(output)).or_default();
                own.push((variable, series));
            }
        }
        Self(by_part)
    }

    pub fn of(&self, output: &Output) -> &[(Variable, Arc<Series>)] {
        &self.0[&std::ptr::from_ref(output)]
    }
}

impl Component<'_> {
    /// That which all its runs give.
    fn unit(&self) -> Option<String> {
        let mut all = self.arrays.iter().map(|(_, Array { series, .. })| {
            let units = UnitSymbols::of(series.dataset.index(), series.taken.start + self.place);
            units.value.or(units.are_none.then(|| NO_UNIT.to_owned()))
        });
        let first = all.next()?;
        all.all(|unit| unit == first).then_some(first)?
    }
}

/// In the order in which they first appear.
fn components(timeline: &OutputTimeline) -> Vec<Component<'_>> {
    let mut components = Vec::new();
    let mut numbers = HashMap::new();
    for output in timeline.parts() {
        for array in &output.arrays {
            for place in 0..array.series.components() {
                let next = components.len();
                let number = *numbers.entry((&array.name, place)).or_insert(next);
                if number == next {
                    let arrays = Vec::new();
                    components.push(Component { place, arrays });
                }
                components[number].arrays.push((&**output, array));
            }
        }
    }
    components
}

/// `prs`; `vel_u`; `Velocity_X` and `u`, whose arrays are named after them; `vel_x` or `q_4`, if
/// the source has no names.
fn name(array: &Array, place: usize) -> String {
    let stem = &array.name;
    let count = array.series.components();
    let own = array.component_names.get(place);
    match own.filter(|own| !own.is_empty()) {
        _ if count == 1 => stem.clone(),
        Some(own) if own.starts_with(stem) || *stem == array.component_names.concat() => {
            own.clone()
        }
        Some(own) => format!("{stem}_{own}"),
        None if count == 3 => format!("{stem}_{}", ["x", "y", "z"][place]),
        None => format!("{stem}_{}", place + 1),
    }
}

/// NetCDF's own for integers. Its own for floats would be drawn, and spoil the range of colours.
fn fill_value(data_type: DataType) -> Value {
    match data_type {
        DataType::Int8 => Value::numbers(&[i8::MIN + 1]),
        DataType::Int16 => Value::numbers(&[i16::MIN + 1]),
        DataType::Int32 => Value::numbers(&[i32::MIN + 1]),
        DataType::Int64 => Value::numbers(&[i64::MIN + 2]),
        DataType::UInt8 => Value::numbers(&[u8::MAX]),
        DataType::UInt16 => Value::numbers(&[u16::MAX]),
        DataType::UInt32 => Value::numbers(&[u32::MAX]),
        DataType::UInt64 => Value::numbers(&[u64::MAX - 1]),
        DataType::Float32 => Value::numbers(&[f32::NAN]),
        DataType::Float64 => Value::numbers(&[f64::NAN]),
    }
}
