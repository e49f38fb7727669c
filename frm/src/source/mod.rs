//! The runs that are read: finding them, choosing their steps, and whether a step is whole.

mod averages;
mod choice;
mod field;
mod opener;
pub mod pattern;
mod steps;
mod survey;
mod upacs;

pub use averages::with_averages;
pub use choice::{
    choose_steps, choose_steps_to_convert, diverged_among, latest_for_restart,
    newest_without_fault, require_common_step,
};
pub use field::{Field, last_record};
pub use opener::{Opener, is_related, open_datasets, or_related};
pub use steps::{Steps, no_such_step};
pub use survey::{has_fub_coordinates, survey_step};

use crate::feedback::Messages;

/// How runs may be looked at, and whom to tell what is found.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub threads: usize,
    /// With `--no-check`, field files need not be there.
    pub sees_fields: bool,
    pub messages: Messages<'a>,
}
