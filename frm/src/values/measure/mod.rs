//! Values that are looked at and not written: their statistics, and how two fields differ.
//!
//! Pieces are measured on any thread and merged in any order. No result depends on that order or on
//! where the pieces are cut, so none depends on a run's division or on `-j`.

mod batches;
mod census;
mod columns;
mod coverage;
mod difference;
mod marks;
mod piece;
mod scalars;
mod sum;
mod sweep;
mod vectors;

pub use census::Census;
pub use coverage::{cells_only_in, rank_of};
pub use difference::{Difference, Tolerance};
pub use marks::{Peak, Tally};
pub use scalars::{Cell, Number};
pub use sweep::Sweep;
