//! The runs that are read: finding them, choosing their steps, and whether a step is whole.

mod access;
mod averages;
mod choice;
mod conversion;
mod coordinates;
mod digest;
mod field;
mod folder;
mod inspect;
mod joining;
mod latest;
mod native;
mod opener;
mod parsed;
mod passing;
pub mod pattern;
pub mod places;
pub mod single;
mod steps;
mod survey;
mod timeline;
pub mod vectors;

pub use access::Access;
pub use averages::with_averages;
pub use choice::{
    choose_steps, choose_steps_of_each, choose_steps_of_set, choose_steps_to_convert,
    diverged_among, find_latest, pick_steps,
};
pub use coordinates::{
    any_rank_has, choose_fub_coordinates, find_fub_coordinates, warn_of_lost_coordinates,
};
pub use digest::digest_of;
pub use field::{Field, last_record, name_of, series_of};
pub use inspect::{Seen, inspect, open_without_waiting};
pub use joining::{copy_entry, difference_in_files, index_of_new_files, joined_index};
pub use latest::{Purpose, Search, latest_for_restart, require_common_step};
pub use native::{
    USUAL_DIMENSIONS, can_be_staged_whole, index_name, native_info, netcdf_dimensions,
    starts_as_text,
};
pub use opener::{Opener, is_related, open_datasets, or_related};
pub use passing::Candidates;
pub use steps::{Steps, no_such_step};
pub use survey::{StepState, check_step, survey_steps};
pub use timeline::Timeline;
