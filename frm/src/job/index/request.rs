//! What the command line says of a rescue.

use std::collections::BTreeMap;
use std::path::PathBuf;

use dfi::{Dialect, Division, Unit};

use crate::source::Steps;

/// What `frm index` was asked for.
pub struct Rescue {
    /// Folders, field files and patterns.
    pub sources: Vec<PathBuf>,
    pub output: PathBuf,
    pub steps: Steps,
    pub stated: Stated,
    pub force: bool,
    /// A dry run has no use for the ranges.
    pub reads_values: bool,
}

/// What the user states, since files may not tell it.
#[derive(Default)]
pub struct Stated {
    pub dialect: Option<Dialect>,
    pub guide_cells: Option<u32>,
    pub division: Option<Division>,
    /// By prefix.
    pub variables: BTreeMap<String, Vec<String>>,
    pub units: Vec<Unit>,
}
