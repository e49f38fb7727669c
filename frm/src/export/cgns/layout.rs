//! The bases and zones of a file, under the names and in the order that iRIClib needs.

use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, DataType};

use super::coordinates::Coordinate;
use super::quantities::{Axes, Location, Quantity};
use super::solution::{self, Solutions};
use super::tree::{ARRAY, Tree};
use crate::export::hdf5::{Object, ROOT};
use crate::export::parts::Part;
use crate::export::timeline::{OutputTimeline, times_rise};

/// One step of the timeline.
struct Instant {
    step: u64,
    time: f64,
    /// The place of the timeline's part that has it.
    part: usize,
}

/// A base, with its one zone.
struct Base<'a> {
    /// The positions along each of the zone's axes.
    nodes: &'a [&'a [f64]],
    quantities: &'a [Quantity],
    /// A step has both. iRIClib 3 finds a solution by counting, so they alternate.
    solutions: [Arc<Solutions>; 2],
}

pub fn parts(timeline: &OutputTimeline, piece: usize) -> Result<Vec<Part>> {
    let grid = &timeline.last().grid;
    let axes = Axes::of(grid);
    let cells = grid.pieces()[piece];
    let nodes = grid.nodes_of(piece);
    let nodes: Vec<_> = axes.spanned().map(|axis| nodes[axis]).collect();
    let quantities = Quantity::all(timeline, axes);
    let base = |nodes, quantities| {
        let at = |location| Solutions::new(location, axes.shape(cells, location), quantities);
        anyhow::Ok(Base {
            nodes,
            quantities,
            solutions: [at(Location::Nodes)?.into(), at(Location::Cells)?.into()],
        })
    };
    let mut bases = vec![base(&nodes, &quantities)?];
    // iRIClib learns from the 2D base which steps and solutions there are, also for a 3D one. It
    // comes second, since ParaView shows the first.
    if axes.flat.is_none() {
        bases.push(base(&nodes[..2], &[])?);
    }

    let instants = instants(timeline);
    let mut tree = Tree::new();
    for base in &bases {
        base.describe(&mut tree, &instants);
    }
    let mut parts = vec![Part::Bytes(tree.file.finish()?)];
    for base in &bases {
        base.add_parts(&mut parts, &instants, cells);
    }
    Ok(parts)
}

fn instants(timeline: &OutputTimeline) -> Vec<Instant> {
    let mut instants = Vec::new();
    for (part, output) in timeline.parts().iter().enumerate() {
        instants.extend(output.steps.iter().map(|&step| Instant {
            step,
            time: output.time(step),
            part,
        }));
    }
    instants.sort_by_key(|instant| instant.step);
    instants
}

impl Base<'_> {
    fn describe(&self, tree: &mut Tree, instants: &[Instant]) {
        let dimensions = self.nodes.len();
        let name = if dimensions == 2 { "iRIC" } else { "iRIC3D" };
        let base = tree.numbers(ROOT, name, "CGNSBase_t", &[dimensions as i32; 2]);
        tree.keyword(base, "SimulationType", "TimeAccurate");
        add_times(tree, base, instants);

        let shape: Vec<_> = self.nodes.iter().map(|along| along.len()).collect();
        let sizes: Vec<_> = shape.iter().map(|&length| length as i32).collect();
        let zone = tree.zone(base, "iRICZone", &sizes);
        let grid = tree.empty(zone, "GridCoordinates", "GridCoordinates_t");
        for name in &["CoordinateX", "CoordinateY", "CoordinateZ"][..dimensions] {
            tree.reserve(grid, name, DataType::Float64, &shape);
        }
        // iRIClib does not give the grid's size without it.
        tree.empty(zone, "GridConditions", "UserDefinedData_t");
        let steps = tree.empty(zone, "ZoneIterativeData", "ZoneIterativeData_t");
        let numbers = 1..=instants.len();
        for (name, location) in [
            ("FlowSolutionPointers", Location::Nodes),
            ("FlowCellSolutionPointers", Location::Cells),
            // ParaView follows only those that begin so.
            ("FlowSolutionCellPointers", Location::Cells),
        ] {
            let solution = |number| solution::name(location, number);
            tree.pointers(steps, name, numbers.clone().map(solution));
        }
        for number in numbers {
            for solutions in &self.solutions {
                let name = solution::name(solutions.location, number);
                tree.file.reserve_branch(zone, &name, solutions.bytes());
            }
        }
    }

    /// All that [`describe`](Self::describe) reserves, in the same order.
    fn add_parts(&self, parts: &mut Vec<Part>, instants: &[Instant], cells: CellBox) {
        for axis in 0..self.nodes.len() {
            parts.push(Part::Generated(Box::new(Coordinate::new(self.nodes, axis))));
        }
        let mut address = parts.iter().map(Part::bytes).fold(0, u64::saturating_add);
        for (number, &Instant { step, part, .. }) in (1..).zip(instants) {
            for solutions in &self.solutions {
                parts.push(solutions.head(number, address));
                for quantity in self.quantities {
                    parts.push(quantity.values(part, step, cells, solutions.location));
                }
                address = address.saturating_add(solutions.bytes());
            }
        }
    }
}

fn add_times(tree: &mut Tree, base: Object, instants: &[Instant]) {
    let count = [instants.len() as i32];
    let node = tree.numbers(base, "BaseIterativeData", "BaseIterativeData_t", &count);
    let times: Vec<_> = instants.iter().map(|instant| instant.time).collect();
    let steps = instants.iter().map(|instant| instant.step);
    if times_rise(&times) {
        tree.numbers(node, "TimeValues", ARRAY, &times);
    } else {
        let steps: Vec<_> = steps.clone().map(|step| step as f64).collect();
        tree.numbers(node, "TimeValues", ARRAY, &steps);
        tree.numbers(node, "SourceTimes", ARRAY, &times);
    }
    if let Ok(steps) = steps.map(i32::try_from).collect::<Result<Vec<_>, _>>() {
        tree.numbers(node, "IterationValues", ARRAY, &steps);
    }
}
