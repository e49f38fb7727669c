//! Jobs. Each reads its input files and builds a [`Plan`]; none changes the output.

mod common;
mod extra;
pub mod fconv;
pub mod ffvc;
pub mod frontistr;
mod gather;
mod restart;
mod sphere;

use std::path::PathBuf;

use anyhow::Result;
use dfi::Division;

pub use common::fields::{diverged_among, last_record, open_datasets, survey_step};
pub use common::steps::Steps;
pub use gather::Gather;
pub use restart::{check_grids, recut};

use crate::console::Usage;
use crate::plan::{Mode, Plan};

pub enum Job {
    Stage(Stage),
    Convert(fconv::Convert),
    Gather(Gather),
}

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

/// How a job may look at the disk while it plans.
#[derive(Clone, Copy)]
pub struct Access {
    pub threads: usize,
    /// With `--no-check`, field files need not be there.
    pub sees_fields: bool,
}

impl Job {
    pub fn plan(&self, access: Access) -> Result<Plan> {
        match self {
            Self::Stage(stage) => stage.plan(access),
            Self::Convert(convert) => convert.plan(access),
            Self::Gather(gather) => gather.plan(access),
        }
    }

    pub fn past_tense(&self) -> &'static str {
        match self {
            Self::Stage(_) => "staged",
            Self::Convert(_) => "converted",
            Self::Gather(_) => "gathered",
        }
    }
}

impl Stage {
    fn plan(&self, access: Access) -> Result<Plan> {
        let extras = extra::list(self)?;
        let mut ffvc_input = None;
        let mut plan = match &self.consumer {
            Consumer::Described(path) => {
                ffvc_input = ffvc::input::Input::recognise(path).and_then(Result::ok);
                restart::plan_described(self, path, access)
            }
            Consumer::Ffvc(path, division) => {
                let (plan, copy) = ffvc::plan(self, path, *division, access)?;
                ffvc_input = Some(copy);
                Ok(plan)
            }
            Consumer::Divided { division, refine } => restart::plan_divided(self, *division, *refine, access),
            Consumer::Fconv(path) => fconv::plan_stage(self, path, self.ranks, None, access),
            Consumer::FrontIstr(path) => frontistr::plan(self, path, &extras, access),
            Consumer::Sphere(path) => sphere::plan(self, path),
        }?;
        plan.mode = self.mode;
        extra::add(&mut plan, &extras)?;
        ffvc::guard_links(&mut plan, ffvc_input)?;
        Ok(plan)
    }

    fn require_dfis(&self) -> Result<()> {
        if self.dfis.is_empty() {
            Err(Usage("name the index DFIs to stage, such as old/prs.dfi".into()).into())
        } else {
            Ok(())
        }
    }
}
