//! One field file: where its bytes lie, and whether it is whole and agrees with its DFIs.

mod agreement;
mod check;
mod file;
mod layout;
mod netcdf;
mod opened;
mod plot3d;
mod plot3d_text;
mod records;
mod sph;
mod sph_file;
mod words;

pub(crate) use check::check_any_format;
pub(crate) use file::FieldFile;
pub use layout::Layout;
pub(crate) use opened::Opened;
pub use sph_file::SphFile;
