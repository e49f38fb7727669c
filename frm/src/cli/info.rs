//! The flags of `frm info`.

use std::path::PathBuf;

use clap::Args;

use super::options::{ReadingFlags, StepFlag};
use crate::command::info;

pub const EXAMPLES: &str = "Examples:
  frm info -s 100..500 old/prs.dfi
  step=$(frm info --latest 'old/*.dfi')";

#[derive(Args)]
pub struct InfoFlags {
    /// Index DFIs, or quoted patterns
    #[arg(value_name = "DFI", required = true)]
    dfis: Vec<PathBuf>,
    #[command(flatten)]
    steps: StepFlag,
    /// Print only the step that `-s latest` would stage; with -s, the newest of those steps
    #[arg(long)]
    latest: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub fn request(flags: InfoFlags) -> info::Request {
    info::Request {
        dfis: flags.dfis,
        steps: flags.steps.step.into(),
        only_latest: flags.latest,
        as_json: flags.reading.wants_json(),
        threads: flags.reading.threads.threads(),
    }
}
