//! The named arrays of an output's files.

use std::ops::Range;
use std::sync::Arc;

use dfi::FileInfo;

use crate::values::Series;

/// What FFVC calls pressure and velocity, in SPH and in PLOT3D.
const MAIN_QUANTITIES: [&str; 4] = ["prs", "vel", "Pressure", "Velocity"];

/// Some of a field's components, under a name.
#[derive(Clone)]
pub struct Selection {
    pub name: String,
    pub components: Range<usize>,
}

impl Selection {
    /// All of them, under the field's prefix.
    pub fn whole(info: &FileInfo) -> Self {
        Self {
            name: info.prefix.clone(),
            components: 0..info.components,
        }
    }
}

/// The values of a selection.
#[derive(Clone)]
pub struct Array {
    pub name: String,
    /// As many as the source's index gives.
    pub component_names: Vec<String>,
    pub series: Arc<Series>,
}

impl Array {
    /// `series` has all of the field's components, and `variables` their names.
    pub(super) fn new(series: &Arc<Series>, variables: &[String], selection: &Selection) -> Self {
        let taken = selection.components.clone();
        let names = variables.iter().take(taken.end).skip(taken.start);
        Self {
            name: selection.name.clone(),
            component_names: names.cloned().collect(),
            series: if taken.len() == series.components() {
                series.clone()
            } else {
                Arc::new(series.of_components(taken))
            },
        }
    }
}

/// The array of so many components that a viewer should offer first.
pub fn active(arrays: &[Array], components: usize) -> Option<&Array> {
    let fitting = arrays
        .iter()
        .filter(|array| array.series.components() == components);
    fitting.min_by_key(|array| !MAIN_QUANTITIES.contains(&array.name.as_str()))
}

/// Whether a variable of both has another place in each, so that one's names would mislabel the
/// other's values.
pub fn have_other_order(one: &FileInfo, other: &FileInfo) -> bool {
    let mut pairs = one.variables.iter().zip(&other.variables);
    pairs.any(|(own, others)| own != others && !own.is_empty() && other.variables.contains(own))
}
