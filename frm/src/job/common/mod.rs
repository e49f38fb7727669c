//! What several jobs need.

pub mod division;
pub mod fields;
pub mod keys;
pub mod pattern;
pub mod rank_files;
pub mod staged;
pub mod steps;
pub mod values;

use anyhow::{Result, ensure};

use crate::plan::MOST_FILES;

/// Refuses a plan before it is built, or as it grows.
pub fn check_file_count(files: usize) -> Result<()> {
    ensure!(files <= MOST_FILES, "the plan would have more than {MOST_FILES} files\n  choose fewer steps with -s");
    Ok(())
}
