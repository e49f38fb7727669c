//! Lists the files that each rank of a new run needs.
//!
//!     cargo run --example plan -- testdata/old/prs.dfi 6

use std::error::Error;

use dfi::{Dataset, Decomposition, Division, Planner};

fn main() -> Result<(), Box<dyn Error>> {
    let [path, ranks] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: plan INDEX RANKS".into());
    };
    let dataset = Dataset::open(path)?;
    let step = dataset
        .index()
        .steps()
        .next_back()
        .ok_or("the index has no steps")?;
    let source = dataset.process().decomposition();
    let target = Decomposition::regular(
        source.grid(),
        Division::automatic(source.grid(), ranks.parse()?)?,
    )?;
    let planner = Planner::new(source, target.grid())?;

    for (rank, &cells) in target.boxes().iter().enumerate() {
        println!("rank {rank}: {cells}");
        for overlap in planner.overlaps(cells) {
            println!(
                "  {} from {}",
                overlap.cells,
                dataset.field_name(step, overlap.rank)
            );
        }
    }
    Ok(())
}
