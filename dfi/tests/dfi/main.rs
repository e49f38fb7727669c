//! Tests of the public API. Those in `shared` need the reference material and run with `--ignored`.

mod dfi_files;
mod fields;
mod geometry;
mod shared;
mod text;

use dfi::CellBox;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2013),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// The value of every cell in the test runs.
fn formula([i, j, k]: [i64; 3], component: usize, step: u64) -> i64 {
    i + 40 * j + 1600 * k + 64000 * component as i64 + 3000 * step as i64
}

/// The source cell under a cell of the doubled grid.
fn coarse(cell: [i64; 3]) -> [i64; 3] {
    cell.map(|c| (c as f64 / 2.0).ceil() as i64)
}

fn holds(cells: CellBox, cell: [i64; 3]) -> bool {
    (0..3).all(|axis| cells.head()[axis] <= cell[axis] && cell[axis] <= cells.tail()[axis])
}

/// Turns six random numbers into a box in the grid.
fn box_within(grid: [i64; 3], random: [u16; 6]) -> CellBox {
    let end = |n: usize| 1 + i64::from(random[n]) % grid[n % 3];
    CellBox::new(
        [0, 1, 2].map(|a| end(a).min(end(a + 3))),
        [0, 1, 2].map(|a| end(a).max(end(a + 3))),
    )
    .unwrap()
}
