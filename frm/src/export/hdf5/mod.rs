//! The metadata of an HDF5 file, laid out before any of its large arrays has been read.
//!
//! A file is the *head* that [`Builder::finish`] gives, and then the reserved arrays, back to
//! back in the order of reserving. Numbers are little-endian, and the last axis of a shape is the
//! fastest. Links and attributes keep the order in which they were made.
//!
//! ```ignore
//! let mut file = Builder::default();
//! let zone = file.group(ROOT, "Zone");
//! file.attribute(zone, "label", &Value::padded_text("Zone_t", 33));
//! file.dataset(zone, "size", &Value::numbers(&[3, 2, 1, 2, 1, 0]).shaped(&[2, 3]));
//! file.reserve(zone, "Pressure", DataType::Float32, &[1, 2]);
//! let head = file.finish()?; // 8 bytes of pressure must follow
//! ```
//!
//! The structures are those of HDF5 1.8, which every later library reads.

mod block;
mod builder;
mod chunks;
mod header;
mod heap;
mod links;
#[cfg(test)]
mod tests;
mod value;

pub use builder::{Builder, Object, ROOT, Records};
pub use value::Value;
