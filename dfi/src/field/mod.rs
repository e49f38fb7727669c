//! One field file: whether it is whole, what it says of itself, and its values.

mod agreement;
mod avs;
mod bov;
mod centres;
mod data_file;
mod described;
mod expected;
mod file;
mod framed;
mod header;
mod inflate;
mod layout;
mod lines;
#[cfg_attr(not(feature = "netcdf"), path = "netcdf/absent.rs")]
mod netcdf;
mod opened;
mod plot3d;
mod printed;
mod records;
mod sph;
mod sphere;
mod values;
mod words;

pub(crate) use expected::{Expected, FieldFile};
pub(crate) use header::plain_name;
pub use header::{Geometry, Header};
pub use layout::Layout;
pub(crate) use opened::{Opened, open_without_waiting};
