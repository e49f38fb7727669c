//! Staging on another grid: runs of any values, and what their stages hold.

mod command;
mod values;

use std::array::from_fn;
use std::f64::consts::PI;

use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Dialect, Division, Element, FileFormat,
    FileInfo, Grid, Index, Moment, Process, Ranges, Request, SubdomainMask, Writer,
};
use proptest::prelude::*;

use crate::support::{Work, commas, read, regular, seeded};

const GUIDE: u32 = 2;

/// Writes `run/f.dfi` in BOV on the unit cube, with two components and guide cells.
fn write<T: Element>(work: &Work, ranks: &Decomposition, value: impl Fn([i64; 3], usize) -> T) {
    let mut info = FileInfo::new(
        Dialect::Cio,
        "f",
        FileFormat::Bov,
        T::DATA_TYPE,
        &["a", "b"],
    );
    info.guide_cells = GUIDE;
    info.shape = ArrayShape::Nijk;
    let process = Process::new(Dialect::Cio, ranks, [0.0; 3], [1.0; 3]).unwrap();
    let index = Index::new(&info, "proc.dfi").unwrap();
    let mut writer = Writer::new(work.path("run/f.dfi"), index, process);
    let moment = Moment::new(10, 0.5);
    let mut ranges = Ranges::new(2);
    for (rank, cells) in ranks.boxes().iter().enumerate() {
        let stored = cells.widened(GUIDE).iter();
        let values: Vec<_> = stored.flat_map(|at| [value(at, 0), value(at, 1)]).collect();
        ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
    }
    writer.write_dfis(moment, &ranges).unwrap();
}

/// Values with no pattern that a wrong weight could keep.
fn rough([i, j, k]: [i64; 3], component: usize) -> f64 {
    (i * 7919 + j * j * 131 + k * k * k * 17 + i * j * 5 + component as i64).rem_euclid(101) as f64
}

/// A value as one rank's file has it.
struct Stored {
    cell: [i64; 3],
    component: usize,
    value: f64,
    is_own: bool,
}

/// All values in the files of a stage of [`write`]'s run, guide cells included.
fn staged(work: &Work, stage: &str) -> (Dataset, Vec<Stored>) {
    let dataset = Dataset::open(work.path(&format!("{stage}/000000/f.dfi"))).unwrap();
    let mut stored = Vec::new();
    for (rank, &own) in dataset.process().decomposition().boxes().iter().enumerate() {
        let name = dataset.field_name(10, rank);
        let bytes = work.bytes(&format!("{stage}/{rank:06}/{name}"));
        let cells = own.widened(GUIDE);
        assert_eq!(bytes.len() as u64, cells.cells() * 16);
        let places = cells.iter().flat_map(|cell| [(cell, 0), (cell, 1)]);
        for ((cell, component), bytes) in places.zip(bytes.chunks(8)) {
            stored.push(Stored {
                cell,
                component,
                value: f64::from_le_bytes(bytes.try_into().unwrap()),
                is_own: own.offset_of(cell).is_some(),
            });
        }
    }
    (dataset, stored)
}

/// The ends of a cell. Guide cells are as wide as the cell at their end of the grid.
fn ends(nodes: &[f64], cell: i64) -> [f64; 2] {
    let last = nodes.len() as i64 - 1;
    let node = |n: i64| {
        let inside = n.clamp(0, last - 1) as usize;
        nodes[inside] + (n - inside as i64) as f64 * (nodes[inside + 1] - nodes[inside])
    };
    [node(cell - 1), node(cell)]
}

fn shared_length([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    let length = b.min(d) - a.max(c);
    if length > 1e-12 { length } else { 0.0 }
}

/// By brute force over all old cells. `None` where a new cell meets none that has a value.
fn volume_mean(
    old: &[Vec<f64>; 3],
    new: [[f64; 2]; 3],
    cells: CellBox,
    value: impl Fn([i64; 3]) -> Option<f64>,
) -> Option<f64> {
    let mut volume = 0.0;
    let mut integral = 0.0;
    for cell in cells.iter() {
        let length = |axis: usize| shared_length(ends(&old[axis], cell[axis]), new[axis]);
        let shared = length(0) * length(1) * length(2);
        if let Some(value) = value(cell).filter(|_| shared > 0.0) {
            volume += shared;
            integral += shared * value;
        }
    }
    (volume > 0.0).then(|| integral / volume)
}

fn old_nodes(work: &Work) -> [Vec<f64>; 3] {
    let source = Dataset::open(work.path("run/f.dfi")).unwrap();
    source.node_coordinates().unwrap()
}

/// A grid, and a division that fits it.
fn divided(most_cells: i64) -> impl Strategy<Value = ([i64; 3], [i64; 3])> {
    let cells = prop::array::uniform3(1..=most_cells);
    (cells, prop::array::uniform3(1..=3i64))
        .prop_map(|(cells, parts)| (cells, from_fn(|axis| parts[axis].min(cells[axis]))))
}

/// Without the middle subdomain, if there is another.
fn with_a_hole(cells: [i64; 3], parts: [i64; 3]) -> Decomposition {
    let count = parts.iter().product::<i64>() as usize;
    let active = (0..count).map(|n| count == 1 || n != count / 2).collect();
    let mask = SubdomainMask::new(Division::new(parts).unwrap(), active).unwrap();
    Decomposition::masked(Grid::new(cells).unwrap(), &mask).unwrap()
}

fn stage(work: &Work, cells: [i64; 3], parts: [i64; 3], more: &str) {
    let grid = commas(cells);
    work.frm(&format!(
        "--grid {grid} --division {} run {more}",
        commas(parts)
    ));
}
