//! The same region with other cells.
//!
//! A new cell's value is a weighted mean of old cells, taken along i, then j, then k. The weights
//! and their order follow from the two grids alone, so no division changes a bit of the result.

mod axis;
mod blend;
mod nearest;
mod old_rows;
mod request;
mod strips;
mod taps;

pub use axis::{Axis, Method};
pub use old_rows::OldCells;
pub use request::{Interpolation, Regridding, uneven_nodes};
pub use strips::{RegridBuffers, Regridder, strips_of};
pub use taps::Positions;
