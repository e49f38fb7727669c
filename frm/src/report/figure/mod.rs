//! A plane of values with its axes, colour bar and words, as a PNG or in a terminal's characters.
//!
//! Nothing here knows of a run. The caller asks for the size of the raster, fills it, and gets the
//! picture.

mod content;
mod numbers;
mod palette;
pub mod png;
mod raster;
mod scale;
pub mod terminal;

pub use content::{Axis, Figure, RankBox, Shape};
pub use numbers::{rounded, told_apart};
pub use raster::{Mark, Raster};
pub use scale::Scale;
