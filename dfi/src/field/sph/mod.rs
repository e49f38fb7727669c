//! SPH files: Fortran records, with a header that tells all but the guide cells.

mod check;
mod describe;

pub(super) use check::check;
pub(super) use describe::describe;
