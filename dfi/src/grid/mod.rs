//! Geometry: boxes of cells, divisions, subdomain masks and decompositions.
//!
//! Cell indexes are 1-based and inclusive, and triples are in the order i, j, k.

mod cell_box;
mod cuts;
mod decomposition;
mod division;
mod mask;

pub use cell_box::CellBox;
pub use decomposition::Decomposition;
pub use division::{Division, Grid, share};
pub use mask::SubdomainMask;

/// A triple as DFIs spell it.
pub(crate) fn triple([i, j, k]: [i64; 3]) -> String {
    format!("({i}, {j}, {k})")
}
