//! `--to netcdf`, read back with another crate's HDF5 reader.

use dfi::{CellBox, DataType, Dialect, FileFormat, FileInfo};
use hdf5_reader::Hdf5File;
use proptest::prelude::*;

use super::{CELLS, Run, chain};
use crate::support::*;

struct Netcdf(Hdf5File);

impl Netcdf {
    fn open(work: &Work, name: &str) -> Self {
        Self(Hdf5File::from_vec(work.bytes(name)).unwrap())
    }

    fn values(&self, name: &str) -> Vec<f64> {
        let data = self.0.dataset(name).unwrap();
        match (name, data.raw_element_size().unwrap()) {
            ("step", _) => widened(data.read_array::<i32>().unwrap()),
            (_, 4) => widened(data.read_array::<f32>().unwrap()),
            _ => widened(data.read_array::<f64>().unwrap()),
        }
    }

    fn has_fill_value(&self, name: &str) -> bool {
        self.0
            .dataset(name)
            .unwrap()
            .attribute("_FillValue")
            .is_ok()
    }

    fn unit(&self, name: &str) -> Option<String> {
        let attribute = self.0.dataset(name).unwrap().attribute("units").ok()?;
        Some(attribute.read_string().unwrap())
    }
}

fn widened(numbers: impl IntoIterator<Item: Into<f64>>) -> Vec<f64> {
    numbers.into_iter().map(Into::into).collect()
}

fn whole() -> CellBox {
    regular(CELLS, [1; 3]).grid().whole()
}

fn expected(cells: CellBox, component: usize, steps: &[u64]) -> Vec<f64> {
    let of_step = |&step: &u64| cells.iter().map(move |cell| formula(cell, component, step));
    steps.iter().flat_map(of_step).collect()
}

fn field(prefix: &str, format: FileFormat, variables: &[&str], steps: &[u64]) -> Run {
    Run {
        info: FileInfo::new(Dialect::Cdm, prefix, format, DataType::Float32, variables),
        ..Run::of(steps)
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn netcdf_follows_the_formula_in_any_crop(
        corners: [u16; 6],
        parts in [1..4_i64, 1..3_i64, 1..3_i64],
        format in prop::sample::select(&[FileFormat::Sph, FileFormat::Plot3d][..]),
        data_type in prop::sample::select(&["f32", "f64"][..]),
    ) {
        let work = Work::empty();
        Run { parts, ..field("vel", format, &["u", "v", "w"], &[0, 10, 30]) }.write(&work, "run");
        let cells = box_within(whole(), corners);
        let crop = [cells.head(), cells.tail()].map(commas).join(":");
        work.frm(&format!("convert --to netcdf --type {data_type} --crop {crop} -o out run"));
        let file = Netcdf::open(&work, "out/vel.nc");
        for (component, name) in ["vel_u", "vel_v", "vel_w"].into_iter().enumerate() {
            assert_eq!(file.values(name), expected(cells, component, &[0, 10, 30]));
        }
        assert_eq!(file.values("time"), [0.0, 1.25, 3.75]);
        assert_eq!(file.values("step"), [0.0, 10.0, 30.0]);
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let centres = file.values(name);
            assert_eq!(centres.len(), cells.size()[axis]);
            for (index, centre) in (cells.head()[axis]..).zip(centres) {
                assert!((centre - (index as f64 - 0.5) / CELLS[axis] as f64).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn a_field_is_filled_at_the_steps_that_it_lacks() {
    let work = chain();
    field("mean", FileFormat::Sph, &["m"], &[10]).write(&work, "run1");
    work.frm("convert --to netcdf --name all -o out run1 run2");
    let file = Netcdf::open(&work, "out/all.nc");
    let later = expected(whole(), 0, &[10, 20])
        .into_iter()
        .map(|value| value + 0.5);
    let pressures = [expected(whole(), 0, &[0]), later.collect()].concat();
    assert_eq!(file.values("prs"), pressures);
    let means = file.values("mean");
    let records: Vec<_> = means.chunks(whole().cells() as usize).collect();
    assert_eq!(records[1], expected(whole(), 0, &[10]));
    assert!(
        records[0]
            .iter()
            .chain(records[2])
            .all(|value| value.is_nan())
    );
    assert!(file.has_fill_value("mean") && !file.has_fill_value("prs"));
}

#[test]
fn variables_give_way_to_the_coordinates_and_to_each_other() {
    let work = Work::empty();
    let variables = [
        "x", "step", "du/dt", "du_dt", "Speed_X", "Speed_Y", "Speed_Z",
    ];
    field("f", FileFormat::Plot3d, &variables, &[10]).write(&work, "run");
    work.frm("convert --to netcdf -o out run");
    let file = Netcdf::open(&work, "out/f.nc");
    let names = [
        "x_2", "step_2", "du_dt", "du_dt_2", "Speed_X", "Speed_Y", "Speed_Z",
    ];
    for (component, name) in names.into_iter().enumerate() {
        assert_eq!(file.values(name), expected(whole(), component, &[10]));
    }
    assert_eq!(file.values("step"), [10.0]);
}

#[test]
fn a_non_uniform_grid_has_its_centres_and_bounds() {
    let work = Work::empty();
    work.write_run(&regular([3, 2, 1], [1; 3]), FileFormat::Plot3d, |_| {});
    work.stretch_run([3, 2, 1]);
    let said = work.frm("convert --to netcdf -o out run/f.dfi");
    said.mentions(&["one layer in ParaView"]);
    let file = Netcdf::open(&work, "out/f.nc");
    assert_eq!(file.values("x"), [0.5, 2.5, 6.5]);
    assert_eq!(file.values("y_bnds"), [0.0, 1.0, 1.0, 4.0]);
}

#[test]
fn times_that_do_not_rise_give_way_to_the_steps() {
    let work = Work::empty();
    let steps = vec![(1, 0.5), (2, 0.5), (4, 0.25)];
    Run {
        steps,
        ..Run::of(&[])
    }
    .write(&work, "run");
    let said = work.frm("convert --to netcdf -o out run");
    said.mentions(&["do not rise", "solver_time"]);
    let file = Netcdf::open(&work, "out/prs.nc");
    assert_eq!(file.values("time"), [1.0, 2.0, 4.0]);
    assert_eq!(file.values("solver_time"), [0.5, 0.5, 0.25]);
}

#[test]
fn only_units_that_the_index_vouches_for_are_stated() {
    let units_with = |list: &[(&str, &str)]| {
        let work = Work::empty();
        field("f", FileFormat::Plot3d, &["p", "temp"], &[0]).write(&work, "run");
        let entry =
            |(name, unit): &(&str, &str)| format!("{name} {{ Unit=\"{unit}\" Reference=1 }}\n");
        let list: String = list.iter().map(entry).collect();
        work.write(
            "run/f.dfi",
            work.text("run/f.dfi") + &format!("UnitList {{ {list} }}"),
        );
        work.frm("convert --to netcdf -o out run");
        let file = Netcdf::open(&work, "out/f.nc");
        ["x", "time", "p", "temp"].map(|name| file.unit(name).unwrap_or_default())
    };
    assert_eq!(units_with(&[]), [""; 4]);
    let dimensional = [("Length", "M"), ("Velocity", "m/s"), ("p", "Pa")];
    assert_eq!(units_with(&dimensional), ["m", "s", "Pa", ""]);
    assert_eq!(
        units_with(&[("Length", "M"), ("Velocity", "NonDimensional")]),
        ["1"; 4]
    );
}
