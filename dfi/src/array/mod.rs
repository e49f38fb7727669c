//! Arrays of values, in memory or in a file: their types, arrangement, byte order and ranges.

mod element;
mod endian;
mod ranges;

pub use element::{ArrayShape, DataType, Element};
pub use endian::Endian;
pub use ranges::{MinMax, Ranges};
