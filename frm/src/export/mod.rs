//! Files that frm computes from a field's values: one file here for each output format, behind
//! [`Format`].

mod array;
mod avs;
mod bov;
mod bundle;
mod cgns;
mod contents;
mod deferred;
mod design;
mod earlier;
mod feed;
mod folder;
mod format;
mod fub;
mod grid;
mod grid_file;
mod hdf5;
mod index;
mod joined;
mod limits;
mod names;
mod netcdf;
mod output;
mod parted_file;
mod parts;
mod plot3d;
mod ranges;
mod recut;
mod set_file;
mod sph;
mod timeline;
mod traits;
mod value_file;
mod vti;
mod vtk;

pub use array::{Selection, have_other_order};
pub use contents::Contents;
pub use design::Design;
pub use folder::Folder;
pub use format::Format;
pub use fub::Fub;
pub use grid::OutputGrid;
pub use index::{IndexPlace, index_of};
pub use joined::JoinedFiles;
pub use limits::{Aspect, Wish, objection_to_name, objections};
pub use netcdf::CdmNetcdf;
pub use output::{Member, Output};
pub use recut::Cutter;
pub use timeline::OutputTimeline;
pub use traits::{FileType, Traits};

/// Every format that can be written, in the order of the help.
pub const FORMATS: [&dyn Format; 10] = [
    &sph::Sph,
    &bov::Bov,
    &plot3d::Plot3d,
    &vtk::Vtk,
    &vti::Vti,
    &avs::Avs,
    &netcdf::CdmNetcdf,
    &fub::Fub,
    &cgns::Cgns,
    &netcdf::Netcdf,
];

/// What a named data set is written as, unless the user says.
pub const USUAL_FOR_SETS: &dyn Format = &vti::Vti;

pub fn all_traits() -> [Traits; FORMATS.len()] {
    FORMATS.map(|format| format.traits())
}

/// The format of this name, in any letter case.
pub fn format_named(name: &str) -> Option<&'static dyn Format> {
    FORMATS
        .into_iter()
        .find(|format| format.traits().name.eq_ignore_ascii_case(name))
}
