//! `frm index`: the DFIs that it writes against those that were lost.

mod arguments;
mod boxes;
mod formats;
mod positions;
mod records;
mod steps;
mod survivors;

use std::fs;
use std::path::Path;

use dfi::{
    CellBox, DataType, Dataset, Decomposition, Dialect, FileFormat, FileInfo, Index, Moment,
    Process, Ranges, Writer,
};

use crate::support::*;

/// A run of one field whose own cells follow the formula, and whose guide cells lie far outside it.
pub struct Run {
    pub info: FileInfo,
    pub ranks: Decomposition,
    pub origin: [f64; 3],
    pub pitch: f64,
}

impl Run {
    pub fn new(ranks: Decomposition, guide_cells: u32) -> Self {
        let names = ["p"];
        let mut info = FileInfo::new(
            Dialect::Cdm,
            "p",
            FileFormat::Sph,
            DataType::Float32,
            &names,
        );
        info.directory = "SPH".into();
        info.guide_cells = guide_cells;
        Self {
            info,
            ranks,
            origin: [-0.3, 0.0, 7.0],
            pitch: 0.1,
        }
    }

    /// Writes the steps into `run`, and gives their dataset.
    pub fn write(&self, work: &Work, steps: &[u64]) -> Dataset {
        let info = &self.info;
        let region = self.ranks.grid().size().map(|n| n as f64 * self.pitch);
        let process = Process::new(info.dialect, &self.ranks, self.origin, region).unwrap();
        let path = work.path(&format!("run/{}.dfi", info.prefix));
        let mut writer = Writer::new(&path, Index::new(info, "proc.dfi").unwrap(), process);
        for &step in steps {
            let moment = Moment::new(step, step as f64 / 8.0);
            let mut ranges = Ranges::new(info.components);
            for (rank, &own) in self.ranks.boxes().iter().enumerate() {
                let values = self.values(own, step);
                let singles: Vec<_> = values.iter().map(|&value| value as f32).collect();
                let written = match info.data_type {
                    DataType::Float32 => writer.write_field(rank, moment, &singles),
                    _ => writer.write_field(rank, moment, &values),
                };
                ranges.merge(&written.unwrap());
            }
            writer.write_dfis(moment, &ranges).unwrap();
        }
        Dataset::open(path).unwrap()
    }

    fn values(&self, own: CellBox, step: u64) -> Vec<f64> {
        let mut values = Vec::new();
        for cell in own.widened(self.info.guide_cells).iter() {
            let is_own = own.offset_of(cell).is_some();
            let value = |n| if is_own { formula(cell, n, step) } else { -1e9 };
            values.extend((0..self.info.components).map(value));
        }
        values
    }
}

pub fn lose_dfis(work: &Work, folder: &str) {
    for entry in fs::read_dir(work.path(folder)).unwrap().flatten() {
        if entry.path().extension().is_some_and(|end| end == "dfi") {
            fs::remove_file(entry.path()).unwrap();
        }
    }
}

fn steps_of(work: &Work, index: &str) -> Vec<u64> {
    Index::read(work.path(index)).unwrap().steps().collect()
}

/// DFIs have seven digits.
#[track_caller]
fn assert_near(found: f64, lost: f64, scale: f64) {
    assert!((found - lost).abs() <= 1e-6 * scale, "{found} for {lost}");
}

/// The rebuilt index says all that `lost` did, but for names and units, and leads to the files.
pub fn assert_rebuilt(path: &Path, lost: &Dataset) {
    let found = Dataset::open(path).unwrap();
    let mut info = found.index().info().clone();
    info.directory = lost.index().info().directory.clone();
    info.variables = lost.index().info().variables.clone();
    assert_eq!(&info, lost.index().info());
    let ranks = found.process().decomposition();
    assert_eq!(ranks.boxes(), lost.process().decomposition().boxes());
    assert_eq!(ranks.division(), lost.process().decomposition().division());
    for axis in 0..3 {
        let origin = lost.process().origin()[axis];
        let region = lost.process().region()[axis];
        assert_near(
            found.process().origin()[axis],
            origin,
            origin.abs() + region,
        );
        assert_near(found.process().region()[axis], region, region);
    }

    assert!(found.index().steps().eq(lost.index().steps()));
    for (new, old) in found.index().slices().zip(lost.index().slices()) {
        assert_near(new.moment.time, old.moment.time, old.moment.time);
        let (new_steps, new_time) = new.moment.averaged.unwrap_or_default();
        let (old_steps, old_time) = old.moment.averaged.unwrap_or_default();
        assert_eq!(new_steps, old_steps);
        assert_near(new_time, old_time, old_time);
        let ends = |slice: &dfi::Slice| -> Vec<f64> {
            let ranges = slice.ranges.iter().chain(&slice.vector_range);
            ranges.flat_map(|range| [range.min, range.max]).collect()
        };
        assert_eq!(ends(new).len(), ends(old).len());
        for (new, old) in ends(new).into_iter().zip(ends(old)) {
            assert_near(new, old, old.abs());
        }
        for rank in 0..ranks.ranks() {
            let file = found.field_path(new.moment.step, rank);
            found.check_field(&file, new.moment.step, rank).unwrap();
        }
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn real_runs_get_back_what_their_libraries_wrote() {
    let shared = std::env::var("FRM_SHARED").expect("FRM_SHARED is not set");
    let mut compared = 0;
    for pattern in ["conformance/data/*/*.dfi", "solvers/ffvc/*/*.dfi"] {
        for path in glob::glob(&format!("{shared}/{pattern}"))
            .unwrap()
            .flatten()
        {
            let is_sph = |lost: &Dataset| lost.index().info().format == FileFormat::Sph;
            let Some(lost) = Dataset::open(&path).ok().filter(is_sph) else {
                continue;
            };
            let work = Work::empty();
            work.copy_in(path.parent().unwrap(), "run");
            lose_dfis(&work, "run");
            let info = lost.index().info();
            let mut line = format!("index run -o out --dialect {}", info.dialect);
            if lost.process().decomposition().ranks() == 1 {
                line += &format!(" --guide-cells {}", info.guide_cells);
            }
            work.frm(&line);
            assert_rebuilt(&work.path(&format!("out/{}.dfi", info.prefix)), &lost);
            compared += 1;
        }
    }
    assert_eq!(compared, 24);
}

/// Of these formats the files do not tell everything, so the index is cut, as by a killed job.
#[test]
#[ignore = "needs FRM_SHARED"]
fn real_runs_of_the_other_formats_get_it_back_without_their_proc_dfi() {
    let shared = std::env::var("FRM_SHARED").expect("FRM_SHARED is not set");
    let mut compared = 0;
    for pattern in [
        "cdmlib-runs/[fnp]*/*.dfi",
        "conformance/data/bov-nijk/*.dfi",
        "conformance/data/cdm-bov/*.dfi",
        "conformance/data/cdm-plot3d/*.dfi",
        "solvers/ffvc/plot3d/*.dfi",
    ] {
        let paths = glob::glob(&format!("{shared}/{pattern}")).unwrap();
        for lost in paths.flatten().filter_map(|path| Dataset::open(path).ok()) {
            let work = Work::empty();
            work.copy_in(lost.path().parent().unwrap(), "run");
            lose_dfis(&work, "run");
            // Without the ranges, which must then come from the values.
            let text = lost.index().to_text().replace("MinMax", "Range");
            let name = format!("run/{}.dfi", lost.index().info().prefix);
            work.write(&name, &text[..text.rfind('}').unwrap()]);
            work.frm("index run -o run --force");
            assert_rebuilt(&work.path(&name), &lost);
            compared += 1;
        }
    }
    assert_eq!(compared, 14);
}
