//! What the command line says of a gather.

use std::path::PathBuf;

use crate::source::Steps;
use crate::sys::paths;

/// What `frm gather` was asked for.
pub struct Gather {
    pub folder: PathBuf,
    pub output: PathBuf,
    /// Paths from rank 0's folder. None means every index that the job wrote, and all its other
    /// files.
    pub indexes: Vec<PathBuf>,
    pub steps: Steps,
    pub moves: bool,
    pub force: bool,
}

impl Gather {
    /// Rank 0's folder, where the job writes its DFIs.
    pub(super) fn first_folder(&self) -> PathBuf {
        self.folder.join(paths::rank_folder(0))
    }

    /// Whether the command line leaves it to frm to find what the job wrote.
    pub(super) fn takes_everything(&self) -> bool {
        self.indexes.is_empty()
    }
}
