//! What the solutions hold: each component of each array, at nodes and at cells.

use std::sync::Arc;

use dfi::{CellBox, DataType};

use super::names::Names;
use crate::export::array::Array;
use crate::export::grid::OutputGrid;
use crate::export::parts::{Part, Values};
use crate::export::timeline::OutputTimeline;
use crate::values::{Form, Series};

/// How a zone's axes lie in the grid.
#[derive(Clone, Copy)]
pub struct Axes {
    /// The last axis with a single cell. The zone lacks it.
    pub flat: Option<usize>,
}

impl Axes {
    pub fn of(grid: &OutputGrid) -> Self {
        let size = grid.process.decomposition().grid().size();
        Self {
            flat: size.iter().rposition(|&cells| cells == 1),
        }
    }

    /// Those of the grid's axes that the zone has.
    pub fn spanned(self) -> impl Iterator<Item = usize> {
        (0..3).filter(move |&axis| Some(axis) != self.flat)
    }

    /// Of an array in a box.
    pub fn shape(self, cells: CellBox, location: Location) -> Vec<usize> {
        let more = usize::from(location == Location::Nodes);
        self.spanned()
            .map(|axis| cells.size()[axis] + more)
            .collect()
    }

    /// What follows an array's name, for each component.
    fn endings(self, count: usize) -> Vec<String> {
        // In a plane, ParaView takes an array with a `Z` for no vector, and drops that component.
        let third = self.flat.map_or("Z", |_| "Normal");
        match count {
            1 => vec![String::new()],
            3 => ["X", "Y", third].map(str::to_owned).into(),
            _ => (1..=count).map(|number| format!("_{number}")).collect(),
        }
    }

    /// In the order of their endings. A vector's `X` and `Y` lie in the zone's plane.
    fn components(self, count: usize) -> Vec<usize> {
        match count {
            3 => self.spanned().chain(self.flat).collect(),
            _ => (0..count).collect(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Nodes,
    Cells,
}

/// One component of an array.
pub struct Quantity {
    pub name: String,
    pub data_type: DataType,
    axes: Axes,
    /// For each part of the timeline that has it, by [`Location`].
    series: Vec<Option<[Arc<Series>; 2]>>,
}

impl Quantity {
    /// All that any step has, in the order in which they first appear.
    pub fn all(timeline: &OutputTimeline, axes: Axes) -> Vec<Self> {
        let parts = timeline.parts();
        let mut names = Names::new();
        let mut seen: Vec<&Array> = Vec::new();
        let mut all = Vec::new();
        for array in parts.iter().flat_map(|part| &part.arrays) {
            let count = array.series.components();
            let is_same =
                |other: &&Array| other.name == array.name && other.series.components() == count;
            if seen.iter().any(is_same) {
                continue;
            }
            seen.push(array);
            let of_parts = parts.iter().map(|part| part.arrays.iter().find(is_same));
            let names = names.of_array(&array.name, &axes.endings(count));
            for (name, component) in names.into_iter().zip(axes.components(count)) {
                let series = |array: &Array| of_component(&array.series, component);
                all.push(Self {
                    name,
                    data_type: array.series.form.data_type,
                    axes,
                    series: of_parts.clone().map(|own| own.map(series)).collect(),
                });
            }
        }
        all
    }

    /// Its values in a box. `part` is the place in the timeline that has `step`.
    pub fn values(&self, part: usize, step: u64, cells: CellBox, location: Location) -> Part {
        let at_nodes = location == Location::Nodes;
        match &self.series[part] {
            Some(series) => Part::Values(Values {
                series: series[location as usize].clone(),
                step,
                cells,
                flat_axis: self.axes.flat.filter(|_| at_nodes),
            }),
            // ParaView offers only the arrays of the first steps.
            None => Part::Repeated {
                value: no_value(self.data_type),
                count: self
                    .axes
                    .shape(cells, location)
                    .iter()
                    .map(|&length| length as u64)
                    .product(),
            },
        }
    }
}

fn of_component(series: &Series, component: usize) -> [Arc<Series>; 2] {
    let first = series.taken.start + component;
    [true, false].map(|at_nodes| {
        let form = Form {
            at_nodes,
            ..series.form
        };
        Arc::new(Series::new(series.dataset.clone(), form).of_components(first..first + 1))
    })
}

fn no_value(data_type: DataType) -> Vec<u8> {
    match data_type {
        DataType::Int32 => i32::MIN.to_le_bytes().into(),
        DataType::Int64 => i64::MIN.to_le_bytes().into(),
        DataType::Float32 => f32::NAN.to_le_bytes().into(),
        _ => f64::NAN.to_le_bytes().into(),
    }
}
