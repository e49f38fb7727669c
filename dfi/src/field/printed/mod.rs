//! Numbers in a text of any size, as in PLOT3D's text form and the ascii files of AVS.

mod ending;
mod marks;
mod number;
mod text;

pub(super) use ending::check_last_number;
pub(super) use marks::Marks;
pub(super) use number::parse;
pub(super) use text::{Kind, PIECE, Text};
