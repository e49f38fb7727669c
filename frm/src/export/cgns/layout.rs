//! The bases, zones and solutions of a file, under the names and in the order that iRIClib needs.

use anyhow::Result;
use dfi::DataType;

use super::coordinates::Coordinate;
use super::quantities::{Axes, Location, Quantity};
use super::tree::{ARRAY, Tree};
use crate::export::hdf5::{Object, ROOT};
use crate::export::parts::Part;
use crate::export::timeline::OutputTimeline;

const OF_NODES: &str = "FlowSolution";
const OF_CELLS: &str = "FlowCellSolution";
/// A step has both. iRIClib 3 finds a solution by counting, so they alternate.
const SOLUTIONS: [(&str, Location); 2] = [(OF_NODES, Location::Nodes), (OF_CELLS, Location::Cells)];

/// One step of the timeline.
struct Instant {
    step: u64,
    time: f64,
    /// The place of the timeline's part that has it.
    part: usize,
}

pub fn parts(timeline: &OutputTimeline, piece: usize) -> Result<Vec<Part>> {
    let grid = &timeline.last().grid;
    let axes = Axes::of(grid);
    let nodes = grid.nodes_of(piece);
    let nodes: Vec<_> = axes.spanned().map(|axis| nodes[axis]).collect();
    let quantities = Quantity::all(timeline, axes);
    let instants = instants(timeline);
    let cells = grid.pieces()[piece];

    let mut tree = Tree::new();
    let zone = add_base(&mut tree, &nodes, &instants);
    for (number, instant) in (1..).zip(&instants) {
        for (kind, location) in SOLUTIONS {
            let solution = add_solution(&mut tree, zone, kind, number, location);
            for quantity in &quantities {
                let (values, shape) = quantity.values(instant.part, instant.step, cells, location);
                tree.array(solution, &quantity.name, quantity.data_type, &shape, values);
            }
        }
    }
    // iRIClib learns from the 2D base which steps and solutions there are, also for a 3D one. It
    // comes second, since ParaView shows the first.
    if axes.flat.is_none() {
        let outline = add_base(&mut tree, &nodes[..2], &instants);
        for number in 1..=instants.len() {
            for (kind, location) in SOLUTIONS {
                add_solution(&mut tree, outline, kind, number, location);
            }
        }
    }
    tree.into_parts()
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

/// Gives its zone, which has `nodes` along its axes, and as yet no solutions.
fn add_base(tree: &mut Tree, nodes: &[&[f64]], instants: &[Instant]) -> Object {
    let name = if nodes.len() == 2 { "iRIC" } else { "iRIC3D" };
    let base = tree.numbers(ROOT, name, "CGNSBase_t", &[nodes.len() as i32; 2]);
    tree.keyword(base, "SimulationType", "TimeAccurate");
    add_times(tree, base, instants);

    let shape: Vec<_> = nodes.iter().map(|along| along.len()).collect();
    let sizes: Vec<_> = shape.iter().map(|&length| length as i32).collect();
    let zone = tree.zone(base, "iRICZone", &sizes);
    let grid = tree.empty(zone, "GridCoordinates", "GridCoordinates_t");
    for (axis, letter) in (0..nodes.len()).zip(['X', 'Y', 'Z']) {
        let values = Part::Generated(Box::new(Coordinate::new(nodes, axis)));
        let name = format!("Coordinate{letter}");
        tree.array(grid, &name, DataType::Float64, &shape, values);
    }
    // iRIClib does not give the grid's size without it.
    tree.empty(zone, "GridConditions", "UserDefinedData_t");
    let steps = tree.empty(zone, "ZoneIterativeData", "ZoneIterativeData_t");
    for (name, kind) in [
        ("FlowSolutionPointers", OF_NODES),
        ("FlowCellSolutionPointers", OF_CELLS),
        // ParaView follows only those that begin so.
        ("FlowSolutionCellPointers", OF_CELLS),
    ] {
        let solutions = (1..=instants.len()).map(|number| format!("{kind}{number}"));
        tree.pointers(steps, name, solutions);
    }
    zone
}

fn add_times(tree: &mut Tree, base: Object, instants: &[Instant]) {
    let count = [instants.len() as i32];
    let node = tree.numbers(base, "BaseIterativeData", "BaseIterativeData_t", &count);
    let times: Vec<_> = instants.iter().map(|instant| instant.time).collect();
    let steps = instants.iter().map(|instant| instant.step);
    // ParaView orders steps by time, and joins those that share one.
    if times.is_sorted_by(|a, b| a < b) && times.iter().all(|time| time.is_finite()) {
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

fn add_solution(
    tree: &mut Tree,
    zone: Object,
    kind: &str,
    number: usize,
    location: Location,
) -> Object {
    let solution = tree.empty(zone, &format!("{kind}{number}"), "FlowSolution_t");
    if location == Location::Cells {
        tree.keyword(solution, "GridLocation", "CellCenter");
    }
    solution
}
