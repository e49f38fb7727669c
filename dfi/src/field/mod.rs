//! Field files: their layout, the MxN reader and the writer.

mod element;
mod file;
mod layout;
mod ranges;
mod reader;
mod request;
mod transfer;
mod writer;

pub use element::{ArrayShape, DataType, Element, Endian};
pub(crate) use file::FieldFile;
pub use layout::Layout;
pub use ranges::Ranges;
pub use reader::Reader;
pub use request::{Field, Request, Summary};
pub use writer::Writer;
