//! The flags of `frm convert`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args, ValueHint};

use super::options::{StepFlag, WritingFlags};
use super::values::{format, rank_count};
use crate::command::build;
use crate::export::Format;
use crate::job::{Convert, Instructions, Job};

pub const EXAMPLES: &str = "Examples:
  frm convert --to vti -o out old/vel.dfi
  frm convert -f conv.tp -n 8 -s latest";

/// An input file, or else a format and DFIs.
#[derive(Args)]
#[command(group(ArgGroup::new("instructions").args(["fconv", "to"]).required(true)))]
pub struct ConvertFlags {
    /// Index DFIs, or quoted patterns, for --to
    #[arg(value_name = "DFI", conflicts_with = "fconv")]
    pub dfis: Vec<PathBuf>,
    /// The converter's input, with a ConvData node
    #[arg(short, long, value_name = "FILE")]
    pub fconv: Option<PathBuf>,
    /// Convert to this format, without an input file
    #[arg(long, value_name = "FORMAT", requires = "dfis")]
    #[arg(value_parser = format(), ignore_case = true)]
    pub to: Option<&'static dyn Format>,
    /// Where the files go [default: OutputDir, or . with --to]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,
    /// The number of pieces, for MxN without OutputDivision and for --to
    #[arg(short = 'n', long, value_name = "N", value_parser = rank_count)]
    pub ranks: Option<usize>,
    #[command(flatten)]
    pub steps: StepFlag,
    /// Write the list of files and the outcome to this file
    #[arg(short, long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// Print the list of files
    #[arg(short, long)]
    pub verbose: bool,
    #[command(flatten)]
    pub writing: WritingFlags,
}

pub fn request(flags: ConvertFlags) -> Result<build::Request> {
    let options = build::Options {
        log: flags.log,
        is_verbose: flags.verbose,
        ..flags.writing.options()?
    };
    let instructions = match flags.to {
        Some(format) => Instructions::To(format, flags.dfis),
        None => Instructions::File(flags.fconv.unwrap_or_default()),
    };
    let job = Job::Convert(Convert {
        instructions,
        output: flags.output,
        ranks: flags.ranks,
        steps: flags.steps.step.into(),
    });
    Ok(build::Request { job, options })
}
