//! NetCDF-4.

mod description;
mod names;

pub use description::{Attributes, Description, Dimension, Variable};
