//! A stand-in for a solver, to try a chain of restarts without one. Start it in a rank folder:
//!
//!     cd stage/000003 && solver 2,2,2 100      # the run's division, and the steps to advance
//!
//! It reads its box of the last step of `prs.dfi` and `vel.dfi`, adds 3000 to every value for each step, and writes the
//! result to `SPH/`. Rank 0 also writes the DFIs. Having no MPI, it puts only its own min/max into them.

use std::error::Error;
use std::path::Path;

use dfi::{Dataset, Decomposition, Division, Index, Moment, Process, Request, Writer};

/// With `appends`, the new index goes on listing the steps that the run started from, as some solvers' do.
pub fn advance(
    folder: &Path,
    division: [i64; 3],
    steps: u64,
    directory: &str,
    appends: bool,
) -> Result<(), Box<dyn Error>> {
    let rank: usize = folder
        .file_name()
        .and_then(|name| name.to_str()?.parse().ok())
        .ok_or("this is not a rank folder")?;
    for name in ["prs.dfi", "vel.dfi"] {
        let old = Dataset::open(folder.join(name))?;
        let ranks = Decomposition::regular(
            old.process().decomposition().grid(),
            Division::new(division)?,
        )?;
        let (mut info, step) = (
            old.index().info().clone(),
            old.index()
                .steps()
                .next_back()
                .ok_or("no step to start from")?,
        );
        let field =
            old.read::<f32>(Request::new(step, ranks.box_of(rank)?).guide_cells(info.guide_cells))?;

        info.directory = directory.to_owned();
        let mut index = if appends {
            old.index().clone()
        } else {
            Index::new(&info, "proc.dfi")?
        };
        index.set_info(&info)?;
        index.set_process_file("proc.dfi")?;
        let process = Process::new(
            info.dialect,
            &ranks,
            old.process().origin(),
            old.process().region(),
        )?;
        let mut writer = Writer::new(folder.join(name), index, process);
        let moment = Moment::new(
            step + steps,
            field.summary.moment.time + steps as f64 / 200.0,
        );
        let values: Vec<f32> = field
            .values
            .iter()
            .map(|value| value + 3000.0 * steps as f32)
            .collect();
        let ranges = writer.write_field(rank, moment, &values)?;
        if rank == 0 {
            writer.write_dfis(moment, &ranges)?;
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let [division, steps] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: solver I,J,K STEPS".into());
    };
    let parts: Vec<i64> = division
        .split(',')
        .map(str::parse)
        .collect::<Result<_, _>>()?;
    advance(
        &std::env::current_dir()?,
        parts.try_into().map_err(|_| "the division is I,J,K")?,
        steps.parse()?,
        "SPH",
        false,
    )
}
