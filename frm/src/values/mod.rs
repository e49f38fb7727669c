//! Numbers in, numbers out: the values of one box, read in the order of their source files and in
//! pieces of a bounded size.
//!
//! On the way they are cropped, thinned or regridded, averaged at nodes and cast. Nothing here
//! knows of a plan or a file format.

mod cast;
mod cells;
mod holes;
pub mod measure;
mod nodes;
mod open_tile;
mod regrid;
mod sampling;
mod series;
mod stream;
mod tiles;
mod workspace;

pub use cast::{Encoding, encode_reals};
pub use holes::has_holes;
pub use regrid::{Interpolation, Regridding};
pub use sampling::Sampling;
pub use series::{Form, Series};
pub use stream::ValueStream;
