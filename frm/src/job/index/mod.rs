//! `frm index`: the DFIs of field files that have lost theirs.
//!
//! `search` sorts the files into a series for each prefix, and reads the DFIs that survive.
//! `placing` finds a series' boxes, `steps` its whole steps, and `compose` and `slices` write the
//! index. Only `header` knows the format of the files.

mod axis;
mod compose;
mod doubts;
mod field;
mod geometry;
mod header;
mod in_stage;
mod lattice;
mod listing;
mod name;
mod namesakes;
mod notes;
mod output;
mod placing;
mod request;
mod rescue;
mod search;
mod series;
mod slices;
mod steps;
mod survivors;

pub use in_stage::{Rebuilt, StageRescue};
pub use request::{Rescue, Stated};
