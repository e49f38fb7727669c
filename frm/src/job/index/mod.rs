//! `frm index`: the DFIs of field files that have lost theirs.
//!
//! `search` sorts the files into a series for each prefix, and reads the DFIs that survive.
//! `placing` finds a series' boxes, `steps` its whole steps, and `compose` and `slices` write the
//! index. Files are read through `dfi::Header`, and `formats` has the little else that differs.

mod axis;
mod centres;
mod compose;
mod dialect;
mod doubts;
mod field;
mod findings;
mod formats;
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
mod ranges;
mod records;
mod request;
mod rescue;
mod search;
mod series;
mod slices;
mod space;
mod step_headers;
mod steps;
mod survivors;
mod variables;

pub use in_stage::{Rebuilt, StageRescue};
pub use request::{Rescue, Stated};
