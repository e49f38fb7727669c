//! `--to cgns`, read back with another crate's HDF5 reader.

use dfi::{DataType, FileFormat};
use hdf5_reader::Hdf5File;
use proptest::prelude::*;

use super::named::field;
use super::{CELLS, Run};
use crate::support::*;

pub struct Cgns(Hdf5File);

impl Cgns {
    pub fn open(work: &Work, name: &str) -> Self {
        Self(Hdf5File::from_vec(work.bytes(name)).unwrap())
    }

    fn text(&self, node: &str, attribute: &str) -> String {
        let attribute = self.0.group(node).unwrap().attribute(attribute);
        attribute.unwrap().read_string().unwrap()
    }

    pub fn values(&self, node: &str) -> Vec<f64> {
        let data = self.0.dataset(&format!("{node}/ data")).unwrap();
        let bytes = data.read_raw_bytes().unwrap();
        let fours = bytes.as_chunks().0.iter().copied();
        let eights = bytes.as_chunks().0.iter().copied();
        match self.text(node, "type").as_str() {
            "I4" => fours.map(|word| i32::from_le_bytes(word).into()).collect(),
            "R4" => fours.map(|word| f32::from_le_bytes(word).into()).collect(),
            "I8" => eights.map(|word| i64::from_le_bytes(word) as f64).collect(),
            _ => eights.map(f64::from_le_bytes).collect(),
        }
    }

    fn children(&self, node: &str) -> Vec<String> {
        let mut names = self.0.group(node).unwrap().member_names().unwrap().0;
        names.sort();
        names
    }
}

/// For each place, with the first axis running fastest.
fn in_array_order(along: &[Vec<f64>; 3], value: impl Fn([f64; 3]) -> f64) -> Vec<f64> {
    let mut values = Vec::new();
    for &k in &along[2] {
        for &j in &along[1] {
            values.extend(along[0].iter().map(|&i| value([i, j, k])));
        }
    }
    values
}

/// The mean number of the cells around each node.
fn around_nodes(cells: &[f64]) -> Vec<f64> {
    let last = cells.len() - 1;
    let mean = |node: usize| (cells[node.saturating_sub(1)] + cells[node.min(last)]) / 2.0;
    (0..=cells.len()).map(mean).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn cgns_follows_the_formula_in_any_crop_and_plane(
        corners: [u16; 6],
        parts in [1..4_i64, 1..3_i64, 1..3_i64],
        format in prop::sample::select(&[FileFormat::Sph, FileFormat::Plot3d][..]),
    ) {
        let work = Work::empty();
        let ranks = regular([7, 6, 5], parts);
        work.write_run(&ranks, format, |_| ());
        let crop = box_within(ranks.grid().whole(), corners);
        let [head, tail] = [crop.head(), crop.tail()];
        let crop_flag = format!("--crop {}:{}", commas(head), commas(tail));
        work.frm(&format!("convert --to cgns {crop_flag} -o out run"));
        let file = Cgns::open(&work, "out/f.cgn");

        let flat = (0..3).rfind(|&axis| head[axis] == tail[axis]);
        let zone = if flat.is_some() { "/iRIC/iRICZone" } else { "/iRIC3D/iRICZone" };
        let numbers = |axis: usize, more| (head[axis]..=tail[axis] + more).map(|n| n as f64);
        let cells = [0, 1, 2].map(|axis| Vec::from_iter(numbers(axis, 0)));
        let mut means = cells.clone();
        let mut nodes = cells.clone();
        let spanned = Vec::from_iter((0..3).filter(|&axis| Some(axis) != flat));
        for &axis in &spanned {
            means[axis] = around_nodes(&cells[axis]);
            nodes[axis] = numbers(axis, 1).collect();
        }
        let mut sizes = Vec::new();
        for places in [&nodes, &cells, &Default::default()] {
            sizes.extend(spanned.iter().map(|&axis| places[axis].len() as f64));
        }
        assert_eq!(file.values(zone), sizes);
        for (&axis, letter) in spanned.iter().zip(["X", "Y", "Z"]) {
            let position = |node: [f64; 3]| axis as f64 + 1.0 + (node[axis] - 1.0) / 2.0;
            let found = file.values(&format!("{zone}/GridCoordinates/Coordinate{letter}"));
            assert_eq!(found, in_array_order(&nodes, position));
        }
        let endings = ["X", "Y", flat.map_or("Z", |_| "Normal")];
        for (component, letter) in spanned.iter().copied().chain(flat).zip(endings) {
            let offset = formula([0; 3], component, 10);
            let value = |[i, j, k]: [f64; 3]| i + 40.0 * j + 1600.0 * k + offset;
            for (solution, places) in [("FlowCellSolution1", &cells), ("FlowSolution1", &means)] {
                let found = file.values(&format!("{zone}/{solution}/f{letter}"));
                assert_eq!(found, in_array_order(places, value));
            }
        }
    }
}

pub fn whole(component: usize, step: u64) -> Vec<f64> {
    let cells = regular(CELLS, [1; 3]).grid().whole();
    Vec::from_iter(cells.iter().map(|cell| formula(cell, component, step)))
}

#[test]
fn cgns_has_every_field_at_every_step_under_a_legal_name() {
    let work = Work::empty();
    Run::of(&[0, 10]).write(&work, "run");
    let long = "a_name_of_more_than_thirty_two_letters";
    let variables = format!("{long}1 {long}2 kg/m3 U V W");
    field("more", FileFormat::Bov, &variables, &[10, 20]).write(&work, "run");
    work.frm("convert --to cgns --name all.cgn -o out run");
    let file = Cgns::open(&work, "out/all.cgn");
    for base in ["iRIC", "iRIC3D"] {
        let of_steps = |name| file.values(&format!("/{base}/BaseIterativeData/{name}"));
        assert_eq!(of_steps("TimeValues"), [0.0, 1.25, 2.5]);
        assert_eq!(of_steps("IterationValues"), [0.0, 10.0, 20.0]);
    }
    let array = |number, name| format!("/iRIC3D/iRICZone/FlowCellSolution{number}/{name}");
    let second = format!("{}~2", &long[..30]);
    let names = [&long[..32], &second, "kg_m3", "UVWX", "UVWY", "UVWZ"];
    for (component, name) in names.into_iter().enumerate() {
        let missing = file.values(&array(1, name));
        assert!(missing.len() == 48 && missing.iter().all(|value| value.is_nan()));
        assert_eq!(file.values(&array(3, name)), whole(component, 20));
    }
    assert_eq!(file.values(&array(2, "prs")), whole(0, 10));
    assert!(file.values(&array(3, "prs"))[47].is_nan());
    assert_eq!(file.children("/iRIC3D/iRICZone/FlowSolution1").len(), 7);
}

#[test]
fn cgns_widens_to_the_types_of_iric_unless_one_is_chosen() {
    let work = Work::empty();
    Run::of(&[0]).write(&work, "run");
    let array = "/iRIC3D/iRICZone/FlowCellSolution1/prs";
    let stored = |flags: &str, run: &str| {
        work.frm(&format!("convert --to cgns {flags} -o out {run}"));
        let file = Cgns::open(&work, "out/prs.cgn");
        assert_eq!(file.values(array), whole(0, 0));
        file.text(array, "type")
    };
    assert_eq!(stored("", "run"), "R8");
    assert_eq!(stored("--type f32", "run"), "R4");
    for (source, code) in [("i16", "I4"), ("u16", "I4"), ("u32", "R8"), ("i64", "I8")] {
        work.frm(&format!("convert --to bov --type {source} -o {source} run"));
        assert_eq!(stored("", source), code);
    }
    work.frm("convert --to bov --type u64 -o u64 run");
    work.refuses("convert --to cgns -o out u64", &["UInt64", "--type"]);
    work.refuses("convert --to cgns --type u8 -o out run", &["Int32, Int64"]);
    assert_eq!(stored("--type i32", "u64"), "I4");
}

#[test]
fn cgns_keeps_uneven_nodes_and_has_steps_for_times_that_do_not_rise() {
    let work = Work::empty();
    work.write_run(&regular([3, 2, 1], [1; 3]), FileFormat::Plot3d, |_| ());
    work.stretch_run([3, 2, 1]);
    work.frm("convert --to cgns -o out run");
    let file = Cgns::open(&work, "out/f.cgn");
    assert_eq!(file.children("/"), ["CGNSLibraryVersion", "iRIC"]);
    let x = file.values("/iRIC/iRICZone/GridCoordinates/CoordinateX");
    assert_eq!(x, [0.0, 1.0, 4.0, 9.0].repeat(3));

    let mut still = Run::of(&[]);
    still.steps = vec![(5, 0.5), (1 << 31, 0.5)];
    still.info.data_type = DataType::Float64;
    still.write(&work, "still");
    work.frm("convert --to cgns -o out still");
    let file = Cgns::open(&work, "out/prs.cgn");
    let node = "/iRIC/BaseIterativeData";
    assert_eq!(file.children(node), ["SourceTimes", "TimeValues"]);
    assert_eq!(file.values(&format!("{node}/SourceTimes")), [0.5, 0.5]);
    let times = file.values(&format!("{node}/TimeValues"));
    assert_eq!(times, [5.0, 2_147_483_648.0]);
}
