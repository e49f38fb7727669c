//! A stand-in for a solver, to try a chain of restarts without one. Start it in a rank folder:
//!
//!     cd stage/000003 && solver 2,2,2 100      # the run's division, and the steps to advance
//!
//! It reads its box of the last step of `prs.dfi` and `vel.dfi`, adds 3000 to every value for each
//! step, and writes the result to `SPH/`. Rank 0 also writes the DFIs. Having no MPI, it puts only
//! its own min/max into them.

use std::error::Error;
use std::path::Path;

use dfi::{Dataset, Decomposition, Division, Index, Moment, Process, Request, Writer};

/// With `appends`, the new index goes on listing the steps that the run started from, as some
/// solvers' do.
pub fn advance(
    folder: &Path,
    division: [i64; 3],
    steps: u64,
    directory: &str,
    appends: bool,
) -> Result<(), Box<dyn Error>> {
    let rank = rank_of(folder).ok_or("this is not a rank folder")?;
    for name in ["prs.dfi", "vel.dfi"] {
        let path = folder.join(name);
        let old = Dataset::open(&path)?;
        let grid = old.process().decomposition().grid();
        let ranks = Decomposition::regular(grid, Division::new(division)?)?;

        // Read this rank's box, whichever of the old ranks had its cells.
        let last_step = old.index().steps().next_back();
        let step = last_step.ok_or("no step to start from")?;
        let mut info = old.index().info().clone();
        let request = Request::new(step, ranks.box_of(rank)?).guide_cells(info.guide_cells);
        let field = old.read::<f32>(request)?;

        // Compute.
        let growth = 3000.0 * steps as f32;
        let values: Vec<f32> = field.values.iter().map(|value| value + growth).collect();
        let time = field.summary.moment.time + steps as f64 / 200.0;
        let moment = Moment::new(step + steps, time);

        // Describe the new run, and write this rank's part of it.
        info.directory = directory.to_owned();
        let mut index = if appends {
            old.index().clone()
        } else {
            Index::new(&info, "proc.dfi")?
        };
        index.set_info(&info)?;
        index.set_process_file("proc.dfi")?;
        let origin = old.process().origin();
        let region = old.process().region();
        let process = Process::new(info.dialect, &ranks, origin, region)?;
        let mut writer = Writer::new(path, index, process);
        let ranges = writer.write_field(rank, moment, &values)?;
        if rank == 0 {
            writer.write_dfis(moment, &ranges)?;
        }
    }
    Ok(())
}

fn rank_of(folder: &Path) -> Option<usize> {
    folder.file_name()?.to_str()?.parse().ok()
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [division, steps] = &arguments[..] else {
        return Err("usage: solver I,J,K STEPS".into());
    };
    let parts: Vec<i64> = division
        .split(',')
        .map(str::parse)
        .collect::<Result<_, _>>()?;
    let folder = std::env::current_dir()?;
    let division = parts.try_into().map_err(|_| "the division is I,J,K")?;
    advance(&folder, division, steps.parse()?, "SPH", false)
}
