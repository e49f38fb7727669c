//! Writes a run of four ranks, as a solver would. This is the generator of `testdata/old`.
//!
//!     cargo run --example write -- testdata/old
//!
//! For one step of 256 cells a side on 8 ranks, or of 1024 x 1024 x 64 cells on 2,048:
//!
//!     cargo run --release --example write -- big 256 2,2,2
//!     cargo run --release --example write -- flat 1024,1024,64 32,32,2
//!
//! Each value is `i + 40 j + 1600 k + 64000 n + 3000 step`, for cell `(i, j, k)` and component `n`.

use std::error::Error;
use std::path::Path;

use dfi::{
    CellBox, DataType, Decomposition, Dialect, Division, FileFormat, FileInfo, Grid, Index, Moment,
    Process, Ranges, Unit, Writer,
};

/// What the command line asks for.
struct Run<'a> {
    folder: &'a Path,
    cells: [i64; 3],
    parts: [i64; 3],
    steps: &'a [u64],
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let run = parse_arguments(&arguments)?;
    let ranks = Decomposition::regular(Grid::new(run.cells)?, Division::new(run.parts)?)?;
    let region = run.cells.map(|n| n as f64 / 8.0);
    let process = Process::new(Dialect::Cio, &ranks, [0.0; 3], region)?;
    write_field(&run, &process, "prs", &["p"])?;
    write_field(&run, &process, "vel", &["u", "v", "w"])?;
    Ok(())
}

fn parse_arguments(arguments: &[String]) -> Result<Run<'_>, Box<dyn Error>> {
    match arguments {
        [folder] => Ok(Run {
            folder: Path::new(folder),
            cells: [16, 12, 8],
            parts: [2, 1, 2],
            steps: &[0, 100],
        }),
        [folder, cells, parts] => Ok(Run {
            folder: Path::new(folder),
            cells: match cells.parse() {
                Ok(side) => [side; 3],
                Err(_) => parse_triple(cells).ok_or("the cells are a cube's side, or I,J,K")?,
            },
            parts: parse_triple(parts).ok_or("the division is I,J,K")?,
            steps: &[100],
        }),
        _ => Err("usage: write FOLDER [CELLS DIVISION]".into()),
    }
}

fn parse_triple(text: &str) -> Option<[i64; 3]> {
    let numbers: Result<Vec<i64>, _> = text.split(',').map(str::parse).collect();
    numbers.ok()?.try_into().ok()
}

fn write_field(run: &Run<'_>, process: &Process, prefix: &str, names: &[&str]) -> dfi::Result<()> {
    let mut info = FileInfo::new(
        Dialect::Cio,
        prefix,
        FileFormat::Sph,
        DataType::Float32,
        names,
    );
    info.directory = "SPH".into();
    let mut index = Index::new(&info, "proc.dfi")?;
    index.set_unit(&Unit::new("Length", "m", 1.0))?;
    index.set_unit(&Unit::new("Velocity", "m/s", 2.5))?;
    index.set_unit(&Unit::new("Pressure", "Pa", 0.0).with_difference(100.0))?;
    let path = run.folder.join(format!("{prefix}.dfi"));
    let mut writer = Writer::new(path, index, process.clone());

    for &step in run.steps {
        let moment = Moment::new(step, step as f64 / 200.0);
        let mut ranges = Ranges::new(info.components);
        for (rank, &cells) in process.decomposition().boxes().iter().enumerate() {
            let values = values_in(cells, info.components, step);
            ranges.merge(&writer.write_field(rank, moment, &values)?);
        }
        writer.write_dfis(moment, &ranges)?;
    }
    Ok(())
}

/// The components of a cell lie side by side, as SPH has them.
fn values_in(cells: CellBox, components: usize, step: u64) -> Vec<f32> {
    let mut values = Vec::new();
    for [i, j, k] in cells.iter() {
        for n in 0..components as i64 {
            let value = i + 40 * j + 1600 * k + 64000 * n + 3000 * step as i64;
            values.push(value as f32);
        }
    }
    values
}
