//! Reads the line of cells through the middle of a Float32 field, across however many ranks wrote
//! it.
//!
//!     cargo run --example read -- testdata/old/vel.dfi 100

use std::error::Error;

use dfi::{CellBox, Dataset, Request};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, step] = &arguments[..] else {
        return Err("usage: read INDEX STEP".into());
    };
    let dataset = Dataset::open(path)?;
    let [ni, nj, nk] = dataset.process().decomposition().grid().size();
    let j = (nj + 1) / 2;
    let k = (nk + 1) / 2;
    let line = CellBox::new([1, j, k], [ni, j, k])?;
    let field = dataset.read::<f32>(Request::new(step.parse()?, line))?;

    println!("time {}", field.summary.moment.time);
    for cell in line.iter() {
        let values: Vec<f32> = (0..field.components)
            .filter_map(|n| field.get(cell, n))
            .collect();
        println!("{cell:?} {values:?}");
    }
    Ok(())
}
