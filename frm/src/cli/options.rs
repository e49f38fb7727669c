//! The flags that several commands have, with the same meaning in each.

use anyhow::Result;
use clap::Args;
use dfi::Grid;

use super::shard::{self, ShardFlag};
use super::values::{grid, interpolation};
use crate::command::build;
use crate::report::Style;
use crate::source::Steps;
use crate::sys::Threads;
use crate::values::{Interpolation, Regridding};
use crate::write;

/// Headings of the help.
pub const WRITING: &str = "Writing";
const LOOKING: &str = "Looking first";

/// `-s`, which may be repeated and means the same in every command.
#[derive(Args)]
pub struct StepFlag {
    /// 100, a list 0,100, a range 100..500, or latest [default: all]
    #[arg(short, long, alias = "steps", value_name = "STEP")]
    #[arg(allow_negative_numbers = true)]
    pub step: Vec<Steps>,
}

/// The flags that give the same region other cells.
#[derive(Args)]
pub struct GridFlags {
    /// Cover the same region with so many cells
    #[arg(long, value_name = "I,J,K", value_parser = grid)]
    pub grid: Option<Grid>,
    /// mean keeps integrals (the default); linear is smooth
    #[arg(long, value_name = "HOW", value_parser = interpolation())]
    #[arg(hide_possible_values = true, ignore_case = true)]
    pub interpolate: Option<Interpolation>,
}

impl GridFlags {
    /// `None` without `--grid`.
    pub fn regridding(&self) -> Option<Regridding> {
        Some(Regridding {
            grid: self.grid?,
            interpolation: self.interpolate.unwrap_or_default(),
        })
    }
}

/// The flags of the commands that write no file.
#[derive(Args)]
pub struct ReadingFlags {
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = ["text", "json"])]
    pub format: String,
    #[command(flatten)]
    pub threads: ThreadFlag,
}

impl ReadingFlags {
    pub fn wants_json(&self) -> bool {
        self.format == "json"
    }
}

/// `-j`, for reading and writing alike.
#[derive(Args)]
pub struct ThreadFlag {
    /// The most threads [default: 4 that work, and up to 32 where calls are slow]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
}

impl ThreadFlag {
    pub fn threads(&self) -> Threads {
        Threads::new(self.jobs.map(usize::from))
    }
}

/// The flags of the commands that make a plan and write it.
#[derive(Args)]
#[command(next_help_heading = WRITING)]
pub struct WritingFlags {
    #[command(flatten)]
    pub threads: ThreadFlag,
    /// Do share I (from 0) of N; auto asks Slurm or MPI for both
    #[arg(long, value_name = "I/N|auto")]
    pub shard: Option<ShardFlag>,
    /// Replace foreign or changed files, and go past the check of free space
    #[arg(long)]
    pub force: bool,
    /// Flush everything to disk before reporting success
    #[arg(long)]
    pub sync: bool,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    /// Show the plan and make the checks, but write nothing
    #[arg(long, help_heading = LOOKING)]
    pub dry_run: bool,
    /// With --dry-run: the plan alone; field files need not be there
    #[arg(long, requires = "dry_run", help_heading = LOOKING)]
    pub no_check: bool,
    /// With --dry-run: text, json, csv, or svg for a picture
    #[arg(long, requires = "dry_run", help_heading = LOOKING)]
    #[arg(hide_possible_values = true, ignore_case = true)]
    pub format: Option<Style>,
}

impl WritingFlags {
    pub fn options(&self) -> Result<build::Options> {
        let write = write::Options {
            threads: self.threads.threads(),
            shard: shard::resolve(self.shard)?,
            force: self.force,
            sync: self.sync,
        };
        let dry_run = build::DryRun {
            style: self.format.unwrap_or(Style::Text),
            checks: !self.no_check,
        };
        Ok(build::Options {
            write,
            dry_run: self.dry_run.then_some(dry_run),
            log: None,
            is_verbose: false,
        })
    }
}
