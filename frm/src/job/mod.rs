//! Jobs. Each reads its input files and builds a [`Plan`]; none changes the output.

mod division;
mod domain_info;
mod extra;
pub mod fconv;
mod ffvc;
mod frontistr;
mod gather;
mod keys;
mod opinion;
mod rank_files;
mod request;
mod restart;
mod solvers;
mod sphere;
mod staged;

use anyhow::Result;

pub use gather::Gather;
pub use opinion::{Fault, Opinion, Ranks};
pub use request::{Consumer, Stage};
pub use solvers::ask_solver;

use crate::plan::Plan;
use crate::source::Access;

/// A source of a plan, as the command line describes it.
pub enum Job {
    Stage(Stage),
    Convert(fconv::Convert),
    Gather(Gather),
}

impl Job {
    pub fn plan(&self, access: Access<'_>) -> Result<Plan> {
        match self {
            Self::Stage(stage) => solvers::plan(stage, access),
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
