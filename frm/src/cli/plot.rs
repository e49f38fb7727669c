//! The flags of `frm plot`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::Args;

use super::options::{StepFlag, ThreadFlag};
use crate::command::plot::{self, PlaneFlag, RangeFlag};
use crate::feedback::Usage;

pub const EXAMPLES: &str = "Examples:
  frm plot run1                                    # the middle cut of the newest step
  frm plot run1 --field prs --plane y=0.25 --borders
  frm plot run1/vel.dfi -s 500 --component u --range -1..1 -o u.png";

#[derive(Args)]
#[command(mut_arg("step", |flag| flag.help(STEP_HELP)))]
pub struct PlotFlags {
    /// Folders, index DFIs, single field files, or quoted patterns
    #[arg(value_name = "RUN", required = true)]
    runs: Vec<PathBuf>,
    /// The field to draw [default: vel, else prs, else the first]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    #[command(flatten)]
    steps: StepFlag,
    /// An axis (z), a coordinate (z=0.25) or a cell index (k=12) [default: the middle]
    #[arg(long)]
    plane: Option<PlaneFlag>,
    /// A variable's name, a number from 1, x, y, z or magnitude [default: a vector's magnitude]
    #[arg(long, value_name = "NAME")]
    component: Option<String>,
    /// The ends of the colour bar; either may be left out [default: the cut's own]
    #[arg(long, value_name = "MIN..MAX", allow_hyphen_values = true)]
    range: Option<RangeFlag>,
    /// Draw the ranks' borders
    #[arg(long)]
    borders: bool,
    /// Write a PNG, not to the terminal; of several steps, FILE_STEP.png for each
    #[arg(short, long, value_name = "FILE.png")]
    output: Option<PathBuf>,
    /// Replace a file that is not a picture of frm's
    #[arg(long, requires = "output")]
    force: bool,
    #[command(flatten)]
    threads: ThreadFlag,
}

const STEP_HELP: &str = "100, a list 0,100, a range 100..500, or all [default: latest]";

pub fn request(flags: PlotFlags) -> Result<plot::Request> {
    if let Some(path) = &flags.output
        && !path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
    {
        let fault = format!(
            "-o {}: plot writes a PNG, so end the name in .png",
            path.display()
        );
        return Err(Usage(fault).into());
    }
    let steps = match flags.steps.step {
        given if given.is_empty() => "latest".parse().map_err(|fault: String| anyhow!(fault))?,
        given => given.into(),
    };
    Ok(plot::Request {
        runs: flags.runs,
        field: flags.field,
        steps,
        plane: flags.plane,
        component: flags.component,
        range: flags.range.unwrap_or_default(),
        has_borders: flags.borders,
        png: flags.output,
        force: flags.force,
        threads: flags.threads.threads(),
    })
}
