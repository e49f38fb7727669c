//! What `verify` asks of a solver's job, and what it gets back.

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::manifest::UnitRecord;
use crate::sys::paths;

/// One thing that is wrong with a stage.
#[derive(Serialize)]
pub struct Fault {
    /// `None` for a fault of the whole folder.
    pub rank: Option<usize>,
    pub file: Option<String>,
    pub cause: String,
}

/// The ranks that are being verified.
#[derive(Clone, Copy)]
pub struct Ranks<'a> {
    pub root: &'a Path,
    /// In the whole stage, whichever of them are here.
    pub count: usize,
    pub units: &'a [&'a UnitRecord],
    pub threads: usize,
}

impl Ranks<'_> {
    pub fn folder(&self, rank: usize) -> PathBuf {
        self.root.join(paths::rank_folder(rank))
    }
}

/// What the solver's input has to say of a stage.
#[derive(Default)]
pub struct Opinion {
    pub solver: Option<&'static str>,
    pub faults: Vec<Fault>,
    pub unchecked: Vec<String>,
}
