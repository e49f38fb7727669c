//! The command line as it is typed. The help, the man page and the completions are all made from
//! these definitions, and from those of each command.

use clap::{Parser, Subcommand, ValueEnum};

use super::convert::{self, ConvertFlags};
use super::diff::{self, DiffFlags};
use super::gather::{self, GatherFlags};
use super::index::{self, IndexFlags};
use super::info::{self, InfoFlags};
use super::plot::{self, PlotFlags};
use super::stage::StageFlags;
use super::verify::VerifyFlags;

const USAGE: &str =
    "frm [--ffvc case.tp | -i proc.txt | -f fconv.tp] [-n RANKS] [-s STEP] [-o DIR] [RUN]...
       frm <COMMAND> ...";

const EXAMPLES: &str = "Examples:
  frm --ffvc case.tp -n 96 -s latest -o stage run1          # all that FFVC needs
  frm -i proc.txt -s 100 -o stage old/prs.dfi old/vel.dfi   # as it always was
  frm --grid 96,96,64 -n 64 -s latest old --dry-run         # see the mapping

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// File Rank Mapper: puts the files that each MPI rank needs into its own folder,
/// 000000/, 000001/, ...
#[derive(Parser)]
#[command(name = "frm", version, max_term_width = 110)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(arg_required_else_help = true, disable_help_subcommand = true)]
#[command(args_override_self = true)]
pub struct Flags {
    #[command(subcommand)]
    pub command: Option<CommandFlags>,
    #[command(flatten)]
    pub stage: StageFlags,
}

/// The commands that have a name. Without one, frm stages.
#[derive(Subcommand)]
pub enum CommandFlags {
    /// Show a run's grid, division and steps, and which are complete and sound
    #[command(after_help = info::EXAMPLES)]
    Info(InfoFlags),
    /// Check that every rank has all that the job will open
    Verify(VerifyFlags),
    /// Join, crop or regrid a run, into files for ParaView and other tools
    #[command(after_help = convert::EXAMPLES)]
    Convert(ConvertFlags),
    /// Collect all that a job wrote in its rank folders into one ordinary folder
    #[command(after_help = gather::EXAMPLES)]
    Gather(GatherFlags),
    /// Write the DFIs of field files that have lost theirs
    #[command(after_help = index::EXAMPLES)]
    Index(IndexFlags),
    /// Compare two runs cell by cell, whatever their divisions and formats
    #[command(after_help = diff::EXAMPLES)]
    Diff(DiffFlags),
    /// Draw a cut through a field, in the terminal or into a PNG
    #[command(after_help = plot::EXAMPLES)]
    Plot(PlotFlags),
    /// Print the man page or a shell's completions
    #[command(hide = true)]
    Generate { what: Generated },
}

/// What `frm generate` can print.
#[derive(Clone, Copy, ValueEnum)]
pub enum Generated {
    Man,
    Bash,
    Zsh,
    Fish,
}
