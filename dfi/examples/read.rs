//! Reads the line of cells through the middle of a Float32 field, across however many ranks wrote
//! it.
//!
//!     cargo run --example read -- testdata/old/vel.dfi 100

use std::error::Error;

use dfi::{CellBox, Dataset, Request};

fn main() -> Result<(), Box<dyn Error>> {
    let [path, step] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("usage: read INDEX STEP".into());
    };
    let dataset = Dataset::open(path)?;
    let [ni, j, k] = dataset.process().decomposition().grid().size();
    let line = CellBox::new(
        [1, (j + 1) / 2, (k + 1) / 2],
        [ni, (j + 1) / 2, (k + 1) / 2],
    )?;
    let field = dataset.read::<f32>(Request::new(step.parse()?, line))?;

    println!("time {}", field.summary.moment.time);
    for cell in line.iter() {
        println!(
            "{cell:?} {:?}",
            (0..field.components)
                .filter_map(|n| field.get(cell, n))
                .collect::<Vec<_>>()
        );
    }
    Ok(())
}
