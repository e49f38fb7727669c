//! Jobs. Each reads its input files and builds a plan; none changes the output.

mod convert;
mod division;
mod domain_info;
mod extra;
mod fconv;
mod ffvc;
mod frontistr;
mod gather;
mod index;
mod keys;
mod opinion;
mod planned;
mod rank_files;
mod request;
mod restart;
mod solvers;
mod sphere;
mod staging;

use anyhow::Result;

pub use convert::{Convert, Instructions};
pub use gather::Gather;
pub use index::{Rescue, Stated};
pub use opinion::{Fault, Opinion, Ranks};
pub use planned::Planned;
pub use request::{Consumer, Stage};
pub use solvers::ask_solver;

use crate::source::Access;

/// A source of a plan, as the command line describes it.
pub enum Job {
    Stage(Stage),
    Convert(Convert),
    Gather(Gather),
    Index(Rescue),
}

impl Job {
    pub fn plan(&self, access: Access<'_>) -> Result<Planned> {
        match self {
            Self::Stage(stage) => solvers::plan(stage, access),
            Self::Convert(convert) => convert.plan(access),
            Self::Gather(gather) => gather.plan(access),
            Self::Index(rescue) => rescue.plan(access),
        }
    }

    pub fn past_tense(&self) -> &'static str {
        match self {
            Self::Stage(_) => "staged",
            Self::Convert(_) => "converted",
            Self::Gather(_) => "gathered",
            Self::Index(_) => "indexed",
        }
    }
}
