//! Numbers in, numbers out: the values of one box, streamed from dfi's reader in pieces of a fixed
//! size.
//!
//! On the way they are cropped, thinned, averaged at nodes and cast. Nothing here knows of a plan
//! or a file format.

mod cast;
mod cells;
mod nodes;
mod sampling;
mod series;
mod stream;

pub use cast::{Encoding, encode_reals};
pub use sampling::Sampling;
pub use series::{Form, Series};
pub use stream::ValueStream;
