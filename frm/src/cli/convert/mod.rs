//! The flags of `frm convert`.

mod values;

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{ArgGroup, Args, ValueHint};
use dfi::{DataType, Division, limits};

use super::options::{GridFlags, StepFlag, WritingFlags};
use super::values::{division, format, rank_count};
use crate::command::build;
use crate::export::{self, Format};
use crate::feedback::Usage;
use crate::job::{Convert, Instructions, Job};

pub const EXAMPLES: &str = "Examples:
  frm convert --to vti -o view old/vel.dfi
  frm convert --name cavity -o view run1 run2     # all fields and steps in cavity.pvd
  frm convert --to sph --crop 1:8,:,4 --thin 2 --type f64 -o cut old
  frm convert -f conv.tp -n 8 -s latest";

/// A heading of the help.
const SHAPING: &str = "Shaping the output, in place of the input file's keys";

/// An input file, or else a format and runs.
#[derive(Args)]
#[command(group(
    ArgGroup::new("instructions").args(["fconv", "to", "name"]).required(true).multiple(true)
))]
pub struct ConvertFlags {
    /// Folders, index DFIs, single field files, or quoted patterns
    #[arg(value_name = "RUN", conflicts_with = "fconv")]
    #[arg(required_unless_present = "fconv")]
    pub dfis: Vec<PathBuf>,
    /// The converter's input, with a ConvData node, which names the runs
    #[arg(short, long, value_name = "FILE")]
    pub fconv: Option<PathBuf>,
    /// Convert to this format
    #[arg(long, value_name = "FORMAT", value_parser = format(), ignore_case = true)]
    pub to: Option<&'static dyn Format>,
    /// Put all fields into one data set of this name, by default as vti
    #[arg(long, value_name = "NAME", value_parser = values::name)]
    pub name: Option<String>,
    /// Where the files go [default: OutputDir, or . without -f]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub output: Option<PathBuf>,
    /// The number of pieces for each step, divided automatically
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
    pub shaping: Box<ShapingFlags>,
    #[command(flatten)]
    pub writing: WritingFlags,
}

/// The flags that choose cells, types and pieces.
#[derive(Args)]
#[command(next_help_heading = SHAPING)]
pub struct ShapingFlags {
    /// Only these cells, counted from 1; an end may be left out
    #[arg(long, value_name = "I0:I1,J0:J1,K0:K1", value_parser = values::crop)]
    #[arg(allow_hyphen_values = true)]
    pub crop: Option<[RangeInclusive<i64>; 3]>,
    /// Keep every Nth cell along each axis
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(i64).range(1..=limits::AXIS_CELLS))]
    pub thin: Option<i64>,
    /// The type of the values: Float32 or f32, Float64, Int8 to UInt64
    #[arg(long = "type", value_name = "TYPE", value_parser = values::data_type)]
    pub data_type: Option<DataType>,
    /// The pieces along each axis
    #[arg(long, value_name = "I,J,K", value_parser = division)]
    pub division: Option<Division>,
    #[command(flatten)]
    pub grid: GridFlags,
}

pub fn request(flags: ConvertFlags) -> Result<build::Request> {
    check_combinations(&flags)?;
    let options = build::Options {
        log: flags.log,
        is_verbose: flags.verbose,
        ..flags.writing.options()?
    };
    let instructions = match flags.fconv {
        Some(path) => Instructions::File(path),
        None => Instructions::Runs(flags.dfis),
    };
    let shaping = flags.shaping;
    let job = Job::Convert(Convert {
        instructions,
        format: flags.to,
        name: flags.name,
        output: flags.output,
        ranks: flags.ranks,
        steps: flags.steps.step.into(),
        crop: shaping.crop,
        stride: shaping.thin,
        regridding: shaping.grid.regridding(),
        data_type: shaping.data_type,
        division: shaping.division,
        force: flags.writing.force,
    });
    Ok(build::Request { job, options })
}

fn check_combinations(flags: &ConvertFlags) -> Result<()> {
    let shaping = &flags.shaping;
    if let Some(division) = shaping.division
        && let Some(ranks) = flags.ranks
        && division.subdomains() != ranks as u64
    {
        let pieces = division.subdomains();
        bail!(Usage(format!(
            "--division {division} gives {pieces} pieces, but -n asks for {ranks}"
        )));
    }
    if shaping.grid.grid.is_some() && shaping.thin.is_some_and(|stride| stride > 1) {
        bail!(Usage(
            "--grid and --thin both choose the cells; give one".into()
        ));
    }
    if shaping.grid.grid.is_none() && shaping.grid.interpolate.is_some() {
        bail!(Usage("--interpolate needs --grid".into()));
    }
    if flags.name.is_some()
        && let Some(format) = flags.to
        && let Some(why) = export::objection_to_name(&format.traits(), &export::all_traits())
    {
        bail!(Usage(format!("--to {why}")));
    }
    Ok(())
}
