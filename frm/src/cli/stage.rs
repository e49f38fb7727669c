//! The flags of staging, which is what frm does without the name of a command.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{ArgGroup, Args, ValueEnum, ValueHint};
use dfi::Division;

use super::options::{GridFlags, StepFlag, WRITING, WritingFlags};
use super::values::{division, rank_count};
use crate::command::build;
use crate::feedback::Usage;
use crate::job::{Consumer, Job, Stage};
use crate::plan::Mode;

/// A heading of the help.
const WHAT: &str = "What to stage";

/// The help of `--mode`. The completions take its title and its rows apart.
pub const MODES: &str = "How files are placed:
copy      independent copies (the default)
recut     new files of just each rank's box
dedup     links to one copy; a write changes all
hardlink  links to the source; a write DESTROYS it
symlink   likewise; nodes must reach the source";

/// The values of `--mode`, which [`MODES`] explains.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ModeFlag {
    Copy,
    Recut,
    Dedup,
    Hardlink,
    Symlink,
}

/// The flags that say what the new run is and exclude each other.
fn consumers() -> ArgGroup {
    ArgGroup::new("consumer").args(["input", "fconv", "division", "frontistr", "sphere"])
}

/// The flags of staging. They include all those of the original frm.
#[derive(Args)]
#[command(group = consumers())]
pub struct StageFlags {
    /// The old run: its folder, DFIs, one file, or patterns
    #[arg(value_name = "RUN", help_heading = WHAT)]
    pub dfis: Vec<PathBuf>,
    /// Stage all that FFVC needs with this input, and a copy of it
    #[arg(long, value_name = "FILE", help_heading = WHAT)]
    #[arg(conflicts_with_all = ["input", "fconv", "frontistr", "sphere"])]
    #[arg(conflicts_with_all = ["refine", "coordinate_step"])]
    pub ffvc: Option<PathBuf>,
    /// The new run's domain: proc.txt, or that of FFVC's input
    #[arg(short, long, value_name = "FILE", help_heading = WHAT)]
    pub input: Option<PathBuf>,
    /// Stage for a run of the original converter with this input
    #[arg(short, long, value_name = "FILE", help_heading = WHAT)]
    pub fconv: Option<PathBuf>,
    /// The new run's division
    #[arg(long, value_name = "I,J,K", value_parser = division, help_heading = WHAT)]
    pub division: Option<Division>,
    /// The number of ranks; alone, it divides the grid automatically
    #[arg(short = 'n', long, value_name = "N", value_parser = rank_count, help_heading = WHAT)]
    pub ranks: Option<usize>,
    /// The new grid has twice the cells along each axis
    #[arg(long, help_heading = WHAT)]
    #[arg(conflicts_with_all = ["input", "fconv", "frontistr", "sphere", "grid"])]
    pub refine: bool,
    #[command(flatten, next_help_heading = WHAT)]
    pub cells: GridFlags,
    /// Stage the FrontISTR case of this hecmw_ctrl.dat
    #[arg(long, value_name = "FILE", help_heading = WHAT)]
    #[arg(conflicts_with_all = ["dfis", "coordinate_step"])]
    pub frontistr: Option<PathBuf>,
    /// Stage the SPHERE case of this XML file, for -n ranks
    #[arg(long, value_name = "FILE", help_heading = WHAT)]
    #[arg(requires = "ranks", conflicts_with_all = ["dfis", "coordinate_step"])]
    pub sphere: Option<PathBuf>,
    #[command(flatten, next_help_heading = WHAT)]
    pub steps: StepFlag,
    /// Take fub coordinates from this step
    #[arg(short, long, value_name = "STEP", allow_negative_numbers = true)]
    pub coordinate_step: Option<i64>,
    /// Also put these files or folders into every rank folder
    #[arg(long, value_name = "PATTERN")]
    pub extra: Vec<PathBuf>,
    /// The same, for rank 0 alone
    #[arg(long, value_name = "PATTERN")]
    pub extra_root: Vec<PathBuf>,
    /// Where the rank folders go [default: .]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = WRITING)]
    pub output: Option<PathBuf>,
    #[arg(long, help = MODES, help_heading = WRITING)]
    #[arg(hide_possible_values = true, ignore_case = true)]
    pub mode: Option<ModeFlag>,
    #[command(flatten)]
    pub writing: WritingFlags,
}

pub fn request(flags: StageFlags) -> Result<build::Request> {
    let options = flags.writing.options()?;
    let job = Job::Stage(stage(flags, &options)?);
    Ok(build::Request { job, options })
}

fn stage(flags: StageFlags, options: &build::Options) -> Result<Stage> {
    let recut = wants_recut(&flags)?;
    if let Some(division) = flags.division
        && let Some(ranks) = flags.ranks
        && division.subdomains() != ranks as u64
    {
        bail!(Usage(format!(
            "--division {division} gives {} ranks, but -n asks for {ranks}",
            division.subdomains()
        )));
    }
    Ok(Stage {
        consumer: consumer(&flags)?,
        output: flags.output.unwrap_or(".".into()),
        ranks: flags.ranks,
        steps: flags.steps.step.into(),
        dfis: flags.dfis,
        // The original takes a negative step as none.
        coordinate_step: flags.coordinate_step.and_then(|step| step.try_into().ok()),
        mode: match flags.mode {
            Some(ModeFlag::Dedup) => Mode::Dedup,
            Some(ModeFlag::Hardlink) => Mode::Hardlink,
            Some(ModeFlag::Symlink) => Mode::Symlink,
            Some(ModeFlag::Copy | ModeFlag::Recut) | None => Mode::Copy,
        },
        recut,
        grid: flags.cells.grid,
        interpolation: flags.cells.interpolate.unwrap_or_default(),
        writing: options.dry_run.is_none().then_some(options.write),
        extra: flags.extra,
        extra_root: flags.extra_root,
    })
}

/// New values need new files, so the flags of another grid imply `--mode recut`.
fn wants_recut(flags: &StageFlags) -> Result<bool> {
    let is_chosen = flags.mode == Some(ModeFlag::Recut);
    let flag = match flags.cells {
        GridFlags { grid: Some(_), .. } => "--grid",
        GridFlags {
            interpolate: Some(_),
            ..
        } => "--interpolate",
        _ if is_chosen => "--mode recut",
        _ => return Ok(false),
    };
    if flags.frontistr.is_some() || flags.sphere.is_some() {
        bail!(Usage(format!("{flag} is for CIOlib and CDMlib runs")));
    }
    if flags.mode.is_some() && !is_chosen {
        bail!(Usage(format!(
            "{flag} makes new files, so leave out --mode"
        )));
    }
    let has_grid = flags.cells.grid.is_some() || flags.refine;
    let may_give_grid = flags.input.is_some() || flags.ffvc.is_some();
    if flags.cells.interpolate.is_some() && !has_grid && !may_give_grid {
        bail!(Usage(
            "--interpolate is for another grid; give --grid I,J,K".into()
        ));
    }
    Ok(true)
}

/// `--division` and `-n` describe the new run only where no file does.
fn consumer(flags: &StageFlags) -> Result<Consumer> {
    Ok(if let Some(path) = &flags.input {
        Consumer::Described(path.clone())
    } else if let Some(path) = &flags.ffvc {
        Consumer::Ffvc(path.clone(), flags.division)
    } else if let Some(path) = &flags.fconv {
        Consumer::Fconv(path.clone())
    } else if let Some(path) = &flags.frontistr {
        Consumer::FrontIstr(path.clone())
    } else if let Some(path) = &flags.sphere {
        Consumer::Sphere(path.clone())
    } else if flags.division.is_some() || flags.ranks.is_some() {
        Consumer::Divided {
            division: flags.division,
            refine: flags.refine,
        }
    } else if flags.cells.grid.is_some() {
        let advice = "say how the new grid is divided: -n RANKS or --division I,J,K";
        bail!(Usage(advice.into()));
    } else {
        let advice = "say what the new run is: --ffvc case.tp, -i proc.txt, --division I,J,K, \
                      -n RANKS or -f fconv.tp";
        bail!(Usage(advice.into()));
    })
}
