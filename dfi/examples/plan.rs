//! Lists the files that each rank of a new run needs.
//!
//!     cargo run --example plan -- testdata/old/prs.dfi 6

use std::error::Error;

use dfi::{Dataset, Decomposition, Division, Planner};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, ranks] = &arguments[..] else {
        return Err("usage: plan INDEX RANKS".into());
    };
    let dataset = Dataset::open(path)?;
    let Some(step) = dataset.index().steps().next_back() else {
        return Err("the index has no steps".into());
    };
    let source = dataset.process().decomposition();
    let division = Division::automatic(source.grid(), ranks.parse()?)?;
    let target = Decomposition::regular(source.grid(), division)?;
    let planner = Planner::new(source, target.grid())?;

    for (rank, &cells) in target.boxes().iter().enumerate() {
        println!("rank {rank}: {cells}");
        for overlap in planner.overlaps(cells) {
            let name = dataset.field_name(step, overlap.rank);
            println!("  {} from {name}", overlap.cells);
        }
    }
    Ok(())
}
