//! PLOT3D and FUB, whose positions are in `.xyz` files and whose times only in the index.

use dfi::{CellBox, Dataset, FileFormat, Index};

use super::{Run, assert_rebuilt, lose_dfis};
use crate::support::*;

const GRID: [i64; 3] = [7, 6, 3];

/// Steps 0 and 16, on six ranks.
fn run(work: &Work, format: FileFormat, guide_cells: u32) -> Dataset {
    let mut run = Run::new(regular(GRID, [3, 2, 1]), guide_cells);
    run.info.format = format;
    run.info.shape = dfi::ArrayShape::Ijkn;
    run.write(work, &[0, 16])
}

/// The nodes of that run.
fn even(axis: usize, node: i64) -> f64 {
    [-0.3, 0.0, 7.0][axis] + 0.1 * node as f64
}

/// Beyond the grid, the cells stay as large as its outer ones, as in CDMlib.
fn squares(axis: usize, node: i64) -> f64 {
    let last = GRID[axis];
    match node {
        ..0 => node as f64,
        _ if node > last => (last * last + (node - last) * (2 * last - 1)) as f64,
        _ => (node * node) as f64,
    }
}

/// Gives each rank the centres between such nodes. FUB gets them with its first step only.
fn write_centres(work: &Work, dataset: &Dataset, node: fn(usize, i64) -> f64) {
    let record = |bytes: Vec<u8>| {
        let length = (bytes.len() as u32).to_le_bytes();
        [&length, &bytes[..], &length].concat()
    };
    let info = dataset.index().info();
    for (rank, own) in dataset.process().decomposition().boxes().iter().enumerate() {
        let stored: CellBox = own.widened(info.guide_cells);
        let mut sizes = stored.size().map(|n| (n as u32).to_le_bytes()).concat();
        let mut name = format!("run/SPH/p_id{rank:06}.xyz");
        if let Some(of_fub) = dataset.fub_coordinates_name(0, rank) {
            sizes.extend(3u32.to_le_bytes());
            name = format!("run/SPH/{of_fub}");
        }
        let mut centres = Vec::new();
        for axis in 0..3 {
            for cell in stored.iter() {
                let centre = (node(axis, cell[axis] - 1) + node(axis, cell[axis])) / 2.0;
                centres.extend((centre as f32).to_le_bytes());
            }
        }
        work.write(&name, [record(sizes), record(centres)].concat());
    }
}

fn time_of(work: &Work, index: &str, step: u64) -> f64 {
    let index = Index::read(work.path(index)).unwrap();
    index.slice(step).unwrap().moment.time
}

#[test]
fn the_centres_give_the_boxes_and_a_lost_time_gets_a_warning() {
    for format in [FileFormat::Plot3d, FileFormat::Fub] {
        for guide_cells in [0, 1, 2] {
            let work = Work::empty();
            let lost = run(&work, format, guide_cells);
            write_centres(&work, &lost, even);
            lose_dfis(&work, "run");
            work.frm("index run -o run")
                .mentions(&["step 0, 16 is listed at time 0"]);
            assert_eq!(time_of(&work, "run/p.dfi", 16), 0.0);
            let text = work.text("run/p.dfi");
            let (before, after) = text.rsplit_once("Time = 0.000000e+00").unwrap();
            work.write("run/p.dfi", format!("{before}Time = 2{after}"));
            assert_rebuilt(lost.path(), &lost);
        }
    }
}

#[test]
fn another_fields_index_tells_the_times_and_vouches_for_the_boxes() {
    let work = Work::empty();
    let lost = run(&work, FileFormat::Plot3d, 1);
    work.write(
        "run/q.dfi",
        work.text("run/p.dfi").replace("\"p\"", "\"q\""),
    );
    work.write("run/p.dfi", "");
    work.fails("info run/p.dfi").mentions(&["`frm index run"]);
    let said = work.frm("index run -o run --force");
    assert!(!said.err.contains("warning"), "{}", said.err);
    assert_rebuilt(lost.path(), &lost);

    work.remove("run/p.dfi");
    work.remove("run/q.dfi");
    work.frm("index run -o run")
        .mentions(&["run/proc.dfi, though only their sizes"]);
}

#[test]
fn without_positions_the_division_is_asked_for() {
    let work = Work::empty();
    let lost = run(&work, FileFormat::Fub, 1);
    lose_dfis(&work, "run");
    work.refuses(
        "index run -o run",
        &["--division I,J,K and --guide-cells N"],
    );
    work.frm("index run -o run --division 3,2,1 --guide-cells 1")
        .mentions(&["the cells get the size 1"]);
    let found = Dataset::open(lost.path()).unwrap();
    let boxes = found.process().decomposition().boxes();
    assert_eq!(boxes, lost.process().decomposition().boxes());
}

#[test]
fn a_stretched_grid_gets_a_coordinate_file_that_later_rescues_lead_to() {
    let work = Work::empty();
    let lost = run(&work, FileFormat::Plot3d, 1);
    write_centres(&work, &lost, squares);
    lose_dfis(&work, "run");
    assert!(!work.frm("index run -o run").err.contains("half way"));
    work.remove("run/p.dfi");
    work.frm("index run -o deep/out");
    assert_eq!(work.names("deep/out"), "p.dfi proc.dfi");
    let found = Dataset::open(work.path("deep/out/p.dfi")).unwrap();
    assert!(!found.index().info().uniform);
    for (axis, nodes) in found.node_coordinates().unwrap().into_iter().enumerate() {
        let right = (0..=GRID[axis]).map(|node| squares(axis, node));
        assert_eq!(nodes, right.collect::<Vec<_>>());
    }
}

#[test]
fn without_guide_cells_its_nodes_are_a_guess() {
    let work = Work::empty();
    let lost = run(&work, FileFormat::Plot3d, 0);
    write_centres(&work, &lost, squares);
    lose_dfis(&work, "run");
    work.frm("index run -o run").mentions(&["half way"]);
    let found = Dataset::open(lost.path()).unwrap();
    // The centres along z are 0.5, 2.5 and 6.5.
    assert_eq!(found.node_coordinates().unwrap()[2], [-0.5, 1.5, 4.5, 8.5]);
}

#[test]
fn text_has_the_type_of_its_old_index_or_gets_a_warning() {
    let work = Work::empty();
    let lost = run(&work, FileFormat::Plot3d, 0);
    for (rank, own) in lost.process().decomposition().boxes().iter().enumerate() {
        for step in [0, 16] {
            let [i, j, k] = own.size();
            let mut text = format!("{i:5}{j:5}{k:5}    1\n");
            text.extend(
                own.iter()
                    .map(|cell| format!("{:15.6E}\n", formula(cell, 0, step))),
            );
            work.write(&format!("run/SPH/{}", lost.field_name(step, rank)), text);
        }
    }
    let index = work.text("run/p.dfi");
    work.write("run/p.dfi", &index[..index.len() - 20]);
    work.frm("index run -o run --force")
        .mentions(&["step 16 is listed at time 0"]);
    assert!(work.text("run/p.dfi").contains("Float32"));
    let mended = Index::read(lost.path()).unwrap();
    assert_eq!(
        mended.slice(16).unwrap().ranges,
        lost.index().slice(16).unwrap().ranges
    );
    work.remove("run/p.dfi");
    work.frm("index run -o run")
        .mentions(&["taken to be Float64"]);
}
