//! dfi's interface for C, on which the Fortran module is built. The documentation of its public
//! items becomes `include/dfi.h`.
//!
//! A pointer to one thing arrives as an `Option` of a reference, so only arrays and strings need
//! `unsafe`. The caller vouches that those are as long as it says, and that nothing overlaps.

#![allow(unsafe_code)]

mod asking;
mod codes;
mod field;
mod geometry;
mod maxima;
mod moment;
mod pointers;
mod reading;
mod status;
/// cbindgen:ignore
mod traps;
mod writing;
