//! Tests of the public API. Those in `shared` need the reference material and run with `--ignored`.

mod cells;
mod damaged;
mod dataset;
mod edits;
mod encodings;
mod formats;
mod geometry;
mod index;
mod lost;
mod mutate;
mod names;
#[cfg(feature = "netcdf")]
mod netcdf;
mod plot3d;
mod process;
mod reading;
mod runs;
mod samples;
mod selecting;
mod shared;
mod single;
mod syntax;
mod trees;
mod writing;

use std::fmt::Debug;

use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2013),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Gives the error, whose cause must have `words` in it.
#[track_caller]
fn assert_fails_with<T: Debug>(result: dfi::Result<T>, words: &str) -> dfi::Error {
    let error = result.unwrap_err();
    assert!(error.cause().contains(words), "no {words:?} in: {error}");
    error
}
