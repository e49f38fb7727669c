//! NetCDF-4.

mod cdm;
mod description;
mod names;

pub use cdm::{CdmNetcdf, CdmPiece};
pub use description::{Attributes, Description, Dimension, Variable};
