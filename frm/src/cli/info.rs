//! The flags of `frm info`.

use std::path::PathBuf;

use clap::Args;

use super::options::{ReadingFlags, StepFlag};
use crate::command::info;

pub const EXAMPLES: &str = "Examples:
  frm info -s 100..500 old/prs.dfi
  frm info --deep -s latest old
  step=$(frm info --latest old)";

#[derive(Args)]
pub struct InfoFlags {
    /// Folders, index DFIs, single field files, or quoted patterns
    #[arg(value_name = "RUN", required = true)]
    dfis: Vec<PathBuf>,
    #[command(flatten)]
    steps: StepFlag,
    /// Print only the step that `-s latest` would stage; with -s, the newest of those steps
    #[arg(long)]
    latest: bool,
    /// Also read the values: true ranges and means, and any NaNs and infinities
    #[arg(long, conflicts_with = "latest")]
    deep: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub fn request(flags: InfoFlags) -> info::Request {
    info::Request {
        dfis: flags.dfis,
        steps: flags.steps.step.into(),
        only_latest: flags.latest,
        deep: flags.deep,
        as_json: flags.reading.wants_json(),
        threads: flags.reading.threads.threads(),
    }
}
