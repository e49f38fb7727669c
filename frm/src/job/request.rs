//! What the command line says of a stage.

use std::path::PathBuf;

use anyhow::Result;
use dfi::{Division, Grid};

use crate::feedback::Usage;
use crate::plan::Mode;
use crate::source::Steps;
use crate::values::Interpolation;
use crate::write;

/// A job that fills rank folders.
pub struct Stage {
    pub consumer: Consumer,
    pub output: PathBuf,
    pub ranks: Option<usize>,
    pub steps: Steps,
    pub dfis: Vec<PathBuf>,
    /// The step whose coordinates go with every fub file.
    pub coordinate_step: Option<u64>,
    pub mode: Mode,
    pub recut: bool,
    /// `--grid`.
    pub grid: Option<Grid>,
    pub interpolation: Interpolation,
    /// How the stage will be written. `None` in a dry run.
    pub writing: Option<write::Options>,
    pub extra: Vec<PathBuf>,
    pub extra_root: Vec<PathBuf>,
}

/// The program that will run in the rank folders, and what describes it.
pub enum Consumer {
    /// `proc.txt`, or FFVC's input.
    Described(PathBuf),
    Divided {
        division: Option<Division>,
        refine: bool,
    },
    /// FFVC's input, and a division in place of its own.
    Ffvc(PathBuf, Option<Division>),
    Fconv(PathBuf),
    FrontIstr(PathBuf),
    Sphere(PathBuf),
}

impl Stage {
    pub fn require_dfis(&self) -> Result<()> {
        if self.dfis.is_empty() {
            Err(Usage("name the index DFIs to stage, such as old/prs.dfi".into()).into())
        } else {
            Ok(())
        }
    }
}
