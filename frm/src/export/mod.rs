//! Files that frm computes from a field's values: one file here for each output format, behind
//! [`Format`].

mod avs;
mod bov;

mod index;
mod limits;
mod output;
mod plot3d;
mod ranges;
mod recut;
mod sph;
mod traits;
mod value_file;
mod vti;
mod vtk;

pub use index::index_with_ranges;
pub use limits::{Aspect, Wish, objections};
pub use output::{Format, Output, Pieces};
pub use recut::Cutter;
pub use traits::{FileType, Traits};

/// Every format that can be written, in the order of the help.
pub const FORMATS: [&dyn Format; 6] = [
    &sph::Sph,
    &bov::Bov,
    &plot3d::Plot3d,
    &vtk::Vtk,
    &vti::Vti,
    &avs::Avs,
];

/// The format of this name, in any letter case.
pub fn format_named(name: &str) -> Option<&'static dyn Format> {
    FORMATS
        .into_iter()
        .find(|format| format.traits().name.eq_ignore_ascii_case(name))
}
