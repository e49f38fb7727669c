//! Writes a run of four ranks, as a solver would. This is the generator of `testdata/old`.
//!
//!     cargo run --example write -- testdata/old
//!     cargo run --release --example write -- big 256 2,2,2     # 256 cells a side on 8 ranks, one step
//!
//! Each value is `i + 40 j + 1600 k + 64000 n + 3000 step`, for cell `(i, j, k)` and component `n`.

use std::error::Error;
use std::path::Path;

use dfi::{
    DataType, Decomposition, Dialect, Division, FileFormat, FileInfo, Grid, Index, Moment, Process,
    Ranges, Unit, Writer,
};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (folder, cells, parts, steps) = match &arguments[..] {
        [folder] => (folder, [16, 12, 8], [2, 1, 2], &[0, 100][..]),
        [folder, side, parts] => {
            let parts: Vec<i64> = parts.split(',').map(str::parse).collect::<Result<_, _>>()?;
            (
                folder,
                [side.parse()?; 3],
                parts.try_into().map_err(|_| "the division is I,J,K")?,
                &[100][..],
            )
        }
        _ => return Err("usage: write FOLDER [CELLS_A_SIDE I,J,K]".into()),
    };
    let ranks = Decomposition::regular(Grid::new(cells)?, Division::new(parts)?)?;
    let process = Process::new(
        Dialect::Cio,
        &ranks,
        [0.0; 3],
        cells.map(|n| n as f64 / 8.0),
    )?;

    for (prefix, variables) in [("prs", &["p"][..]), ("vel", &["u", "v", "w"])] {
        let mut info = FileInfo::new(
            Dialect::Cio,
            prefix,
            FileFormat::Sph,
            DataType::Float32,
            variables,
        );
        info.directory = "SPH".into();
        let mut index = Index::new(&info, "proc.dfi")?;
        index.set_unit(&Unit::new("Length", "m", 1.0))?;
        index.set_unit(&Unit::new("Velocity", "m/s", 2.5))?;
        index.set_unit(&Unit::new("Pressure", "Pa", 0.0).with_difference(100.0))?;
        let mut writer = Writer::new(
            Path::new(folder).join(format!("{prefix}.dfi")),
            index,
            process.clone(),
        );

        for &step in steps {
            let (moment, mut ranges) = (
                Moment::new(step as u64, step as f64 / 200.0),
                Ranges::new(variables.len()),
            );
            let cell = |[i, j, k]: [i64; 3]| {
                (0..variables.len() as i64)
                    .map(move |n| (i + 40 * j + 1600 * k + 64000 * n + 3000 * step) as f32)
            };
            for (rank, cells) in ranks.boxes().iter().enumerate() {
                ranges.merge(&writer.write_field(
                    rank,
                    moment,
                    &cells.iter().flat_map(cell).collect::<Vec<_>>(),
                )?);
            }
            writer.write_dfis(moment, &ranges)?;
        }
    }
    Ok(())
}
