//! The flags of `frm gather`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::options::{StepFlag, WritingFlags};
use crate::command::build;
use crate::job::{Gather, Job};

pub const EXAMPLES: &str = "Example:\n  frm gather stage -o run2";

#[derive(Args)]
pub struct GatherFlags {
    /// The folder of the rank folders
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// Only these indexes of rank 0, and no other files [default: all that the job wrote]
    #[arg(value_name = "DFI")]
    pub dfis: Vec<PathBuf>,
    /// Where the run goes
    #[arg(short, long, value_name = "DEST", value_hint = ValueHint::DirPath)]
    pub output: PathBuf,
    #[command(flatten)]
    pub steps: StepFlag,
    /// Remove the gathered files from DIR, once all are safe in DEST
    #[arg(long = "move", conflicts_with = "shard")]
    pub moves: bool,
    #[command(flatten)]
    pub writing: WritingFlags,
}

pub fn request(flags: GatherFlags) -> Result<build::Request> {
    let mut options = flags.writing.options()?;
    // The originals must not go before their copies are on disk.
    options.write.sync |= flags.moves;
    let job = Job::Gather(Gather {
        folder: flags.folder,
        output: flags.output,
        indexes: flags.dfis,
        steps: flags.steps.step.into(),
        moves: flags.moves,
        force: flags.writing.force,
    });
    Ok(build::Request { job, options })
}
