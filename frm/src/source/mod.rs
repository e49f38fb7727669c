//! The runs that are read: finding them, choosing their steps, and whether a step is whole.

mod access;
mod averages;
mod choice;
mod conversion;
mod field;
mod inspect;
mod latest;
mod opener;
mod parsed;
pub mod pattern;
mod steps;
mod survey;
mod upacs;

pub use access::Access;
pub use averages::with_averages;
pub use choice::{choose_steps, choose_steps_to_convert, diverged_among};
pub use field::{Field, last_record};
pub use inspect::{Seen, inspect};
pub use latest::{Purpose, Search, latest_for_restart, newest_without_fault, require_common_step};
pub use opener::{Opener, is_related, open_datasets, or_related};
pub use steps::{Steps, no_such_step};
pub use survey::{StepState, check_step, has_fub_coordinates, survey_step};
