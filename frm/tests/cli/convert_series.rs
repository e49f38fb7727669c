//! Several runs of a field, converted as one time series.

mod adding;
mod cgns;
mod joined;
mod named;
mod netcdf;

use dfi::{
    DataType, Dataset, Dialect, FileFormat, FileInfo, Index, MinMax, Moment, Process, Ranges,
    Request, Writer,
};

use crate::support::*;

const FORMATS: [&str; 6] = ["sph", "bov", "plot3d", "vtk", "vti", "avs"];
const CELLS: [i64; 3] = [6, 4, 2];

/// A run of the formula plus `offset`, in the unit cube.
#[derive(Clone)]
struct Run {
    info: FileInfo,
    cells: [i64; 3],
    parts: [i64; 3],
    /// With their times.
    steps: Vec<(u64, f64)>,
    offset: f64,
}

impl Run {
    /// Of the field `prs`, whose times are an eighth of its steps.
    fn of(steps: &[u64]) -> Self {
        Self {
            info: FileInfo::new(
                Dialect::Cio,
                "prs",
                FileFormat::Sph,
                DataType::Float32,
                &["p"],
            ),
            cells: CELLS,
            parts: [2, 1, 1],
            steps: steps
                .iter()
                .map(|&step| (step, step as f64 / 8.0))
                .collect(),
            offset: 0.0,
        }
    }

    fn write(&self, work: &Work, folder: &str) {
        let info = &self.info;
        let ranks = regular(self.cells, self.parts);
        let process = Process::new(info.dialect, &ranks, [0.0; 3], [1.0; 3]).unwrap();
        let index = Index::new(info, &format!("{}_proc.dfi", info.prefix)).unwrap();
        let path = work.path(&format!("{folder}/{}.dfi", info.prefix));
        let mut writer = Writer::new(path, index, process);
        for &(step, time) in &self.steps {
            let moment = Moment::new(step, time);
            let mut ranges = Ranges::new(info.components);
            for (rank, cells) in ranks.boxes().iter().enumerate() {
                let of_cell = |cell| (0..info.components).map(move |n| (cell, n));
                let mut places: Vec<_> = cells.iter().flat_map(of_cell).collect();
                if info.shape == dfi::ArrayShape::Ijkn {
                    places.sort_by_key(|&(_, n)| n);
                }
                let value = |(cell, n)| formula(cell, n, step) + self.offset;
                let values: Vec<f64> = places.into_iter().map(value).collect();
                let own = if info.data_type == DataType::Float64 {
                    writer.write_field(rank, moment, &values)
                } else {
                    let singles: Vec<_> = values.iter().map(|&value| value as f32).collect();
                    writer.write_field(rank, moment, &singles)
                };
                ranges.merge(&own.unwrap());
            }
            writer.write_dfis(moment, &ranges).unwrap();
        }
    }
}

/// `run1` has steps 0 and 10. `run2` has 10 and 20, another division, and values greater by 0.5.
fn chain() -> Work {
    let work = Work::empty();
    Run::of(&[0, 10]).write(&work, "run1");
    let later = Run {
        parts: [1, 2, 2],
        offset: 0.5,
        ..Run::of(&[10, 20])
    };
    later.write(&work, "run2");
    work
}

/// What follows each `start` in a file, up to a quote or the end of the word.
fn values_after(work: &Work, name: &str, start: &str) -> Vec<String> {
    let text = work.text(name);
    let first_word = |rest: &str| rest.split(['"', ' ', '\n']).next().unwrap().to_owned();
    text.split(start).skip(1).map(first_word).collect()
}

fn times_of_pvd(work: &Work, name: &str) -> Vec<String> {
    values_after(work, name, "timestep=\"")
}

/// The steps that the listing of `prs` in `folder` has.
fn listed_steps(work: &Work, folder: &str, format: &str) -> Vec<u64> {
    let names = match format {
        "vti" => values_after(work, &format!("{folder}/prs.pvd"), "file=\"prs_"),
        "avs" => values_after(work, &format!("{folder}/prs.fld"), "variable 1 file=prs_"),
        _ => {
            let index = Index::read(work.path(&format!("{folder}/prs.dfi"))).unwrap();
            return index.listed_steps().to_vec();
        }
    };
    names
        .iter()
        .map(|name| name[..10].parse().unwrap())
        .collect()
}

#[test]
fn a_series_has_each_step_from_its_later_run_in_every_format() {
    let work = chain();
    for format in FORMATS {
        work.frm(&format!("convert --to {format} -o {format}/both run2 run1"));
        work.frm(&format!("convert --to {format} -o {format}/0 -s 0 run1"));
        work.frm(&format!("convert --to {format} -o {format}/later run2"));
        let mut apart = work.tree(&format!("{format}/0"));
        apart.extend(work.tree(&format!("{format}/later")));
        let both = work.tree(&format!("{format}/both"));
        assert!(both.keys().eq(apart.keys()), "{format}");
        for (name, bytes) in both.iter().filter(|(name, _)| name.contains("_000")) {
            assert!(*bytes == apart[name], "{format} {name}");
        }
        work.frm(&format!("verify {format}/both"));
    }
    for format in ["sph", "bov", "vti", "avs"] {
        let steps = listed_steps(&work, &format!("{format}/both"), format);
        assert_eq!(steps, [0, 10, 20]);
    }
    assert_eq!(
        times_of_pvd(&work, "vti/both/prs.pvd"),
        ["0", "1.25", "2.5"]
    );
}

#[test]
fn one_index_serves_runs_of_other_divisions_formats_and_types() {
    let work = Work::empty();
    let mut first = Run::of(&[0, 10]);
    first.info.data_type = DataType::Float64;
    first.offset = 1e-9;
    first.write(&work, "run1");
    let info = FileInfo::new(
        Dialect::Cdm,
        "prs",
        FileFormat::Bov,
        DataType::Float32,
        &["p"],
    );
    let later = Run {
        info,
        parts: [3, 1, 1],
        offset: 0.5,
        ..Run::of(&[10, 20])
    };
    later.write(&work, "run2");
    work.write(
        "c.tp",
        r#"ConvData { InputDFI[@]="run1/prs.dfi" InputDFI[@]="run2/prs.dfi" ConvType="MxM"
           OutputDFI[@]="all.dfi" OutputDFI[@]="all.dfi" OutputDir="out" }"#,
    );
    work.frm("convert -f c.tp");
    let made = Dataset::open(work.path("all.dfi")).unwrap();
    assert_eq!(made.process().decomposition().ranks(), 3);
    let whole = made.process().decomposition().grid().whole();
    for (step, offset) in [(0, 1e-9), (10, 0.5), (20, 0.5)] {
        let expected = |cell, n| formula(cell, n, step) + offset;
        assert_values(made.path(), Request::new(step, whole), expected);
        let range = MinMax {
            min: expected([1; 3], 0),
            max: expected(CELLS, 0),
        };
        let listed = made.index().slice(step).unwrap().ranges[0];
        assert!((listed.min - range.min).abs() + (listed.max - range.max).abs() < 0.01);
    }
}

#[test]
fn runs_on_two_grids_need_a_format_with_a_grid_for_each_step_or_a_new_grid() {
    let work = Work::empty();
    Run::of(&[0]).write(&work, "run1");
    let finer = Run {
        cells: [9, 6, 3],
        ..Run::of(&[10])
    };
    finer.write(&work, "run2");
    for format in FORMATS {
        let line = format!("convert --to {format} -o {format} run1 run2");
        if format.starts_with("vt") {
            work.frm(&line);
        } else {
            work.refuses(&line, &["grids differ", "--grid"]);
            work.frm(&format!("{line} --grid 7,5,3"));
        }
    }
    let extent = |name: &str| work.text(name).contains("WholeExtent=\"0 9 0 6 0 3\"");
    assert!(!extent("vti/prs_0000000000.vti") && extent("vti/prs_0000000010.vti"));
    assert_eq!(listed_steps(&work, "sph", "sph"), [0, 10]);
}
