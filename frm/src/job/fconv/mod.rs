//! The original converter: its input `fconv.tp`, and rank folders for a run of it.

mod reading;
mod rule;
mod settings;
mod stage;

pub use settings::{OutputDfis, Pieces, Settings};
pub use stage::plan;
