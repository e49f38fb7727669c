//! Field files: their layout, the MxN reader and the writer.

mod element;
mod file;
mod layout;
mod netcdf;
mod opened;
mod plot3d_text;
mod ranges;
mod reader;
mod records;
mod request;
mod transfer;
mod words;
mod writer;

pub use element::{ArrayShape, DataType, Element, Endian};
pub(crate) use file::FieldFile;
pub use layout::Layout;
pub(crate) use netcdf::check_netcdf;
pub(crate) use opened::Opened;
pub use ranges::Ranges;
pub use reader::Reader;
pub(crate) use records::check_records;
pub use request::{Field, Request, Summary};
pub use writer::Writer;
