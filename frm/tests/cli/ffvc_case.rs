//! An input of FFVC with the keys that frm reads, and runs with the fields that FFVC writes.

use dfi::text::Document;
use dfi::{DataType, Dialect, FileFormat, FileInfo, Index, Moment, Process, Ranges, Writer};

use crate::support::*;

pub const GRID: [i64; 3] = [8, 4, 4];

/// Each key has a line of its own, so that tests can name it.
const INPUT: &str = r#"DomainInfo {
  GlobalRegion = (2, 1, 1)
  GlobalVoxel = (8, 4, 4)
}
TimeControl {
  Session {
    TemporalType = "step"
    Start = 0
    End = 30
  }
  Statistic { TemporalType = "step", Start = 100, End = 200 }
}
StartCondition { Restart { DFIfiles {
  Pressure = "old/prs.dfi"
  Velocity = "old/vel.dfi"
  Fvelocity = "old/fvel.dfi"
} } }
GoverningEquation { HeatEquation = "ColdFlow" }
Output { Data {
  Format = "sph"
  DirectoryPath = "out"
  TimeSlice = "off"
} }
GeometryModel { Source = "rectangular" }
BcTable { Boundary {
  wall { kind = "outer", class = "wall" }
  fan { kind = "inner", class = "SolidRevolution" }
  body { kind = "inner", class = "obstacle", filepath = "geom/body.stl" }
} }
"#;

/// A folder with `case.tp` and the flow's three fields in `old`, at steps 0, 10 and 20.
pub fn case() -> Work {
    let work = Work::empty();
    work.write("case.tp", INPUT);
    write_fields(&work, "old", &["prs", "vel", "fvel"], &[0, 10, 20]);
    work
}

pub fn write_fields(work: &Work, folder: &str, prefixes: &[&str], steps: &[u64]) {
    for prefix in prefixes {
        write_field(work, folder, &sph_info(prefix), GRID, steps);
    }
}

/// A velocity has three components, and any other field one.
pub fn sph_info(prefix: &str) -> FileInfo {
    let variables = if prefix.contains("vel") {
        &["u", "v", "w"][..]
    } else {
        &["p"]
    };
    FileInfo::new(
        Dialect::Cdm,
        prefix,
        FileFormat::Sph,
        DataType::Float32,
        variables,
    )
}

pub fn write_plot3d(work: &Work, prefix: &str, variables: &str) {
    let variables: Vec<_> = variables.split_whitespace().collect();
    let info = FileInfo::new(
        Dialect::Cdm,
        prefix,
        FileFormat::Plot3d,
        DataType::Float32,
        &variables,
    );
    write_field(work, "old", &info, GRID, &[10, 20]);
}

/// On two ranks, with a time step of 1/40. The prefixes of averages end in `a` or `stat`.
pub fn write_field(work: &Work, folder: &str, info: &FileInfo, grid: [i64; 3], steps: &[u64]) {
    let ranks = regular(grid, [2, 1, 1]);
    let process = Process::new(Dialect::Cdm, &ranks, [0.0; 3], [2.0, 1.0, 1.0]).unwrap();
    let path = work.path(&format!("{folder}/{}.dfi", info.prefix));
    let mut writer = Writer::new(path, Index::new(info, "proc.dfi").unwrap(), process);
    let is_average = info.prefix.ends_with('a') || info.prefix.ends_with("stat");
    for &step in steps {
        let instant = Moment::new(step, step as f64 / 40.0);
        let moment = if is_average {
            instant.averaged_over(5, 0.125)
        } else {
            instant
        };
        let mut ranges = Ranges::new(info.components);
        for (rank, cells) in ranks.boxes().iter().enumerate() {
            let values = vec![step as f32; cells.cells() as usize * info.components];
            ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
        }
        writer.write_dfis(moment, &ranges).unwrap();
    }
}

/// The value of a key in the input that rank 0 of `stage` has, as it is spelt.
pub fn staged(work: &Work, key: &str) -> String {
    let document = Document::read(work.path("stage/000000/case.tp")).unwrap();
    let mut entry = document.root();
    for label in key.split('/') {
        entry = entry.require(label).unwrap();
    }
    entry.value().unwrap().to_string().replace('"', "")
}

/// The indexes in rank 0's folder.
pub fn staged_indexes(work: &Work) -> String {
    let names = work.tree("stage/000000").into_keys();
    let indexes = names.filter_map(|name| name.strip_suffix("_proc.dfi").map(str::to_owned));
    indexes.collect::<Vec<_>>().join(" ")
}
