//! Geometry: boxes of cells, divisions, subdomain masks and decompositions.
//!
//! Cell indexes are 1-based and inclusive, and triples are in the order i, j, k.

mod cell_box;
mod cuts;
mod decomposition;
mod division;
mod mask;

pub use cell_box::CellBox;
pub(crate) use cell_box::{coarse, triple};
pub use decomposition::Decomposition;
pub(crate) use division::check_rank_count;
pub use division::{Division, Grid, share};
pub use mask::SubdomainMask;
