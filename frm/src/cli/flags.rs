//! The flags as they are typed. The help, the man page and the completions are all made from these
//! definitions.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum, ValueHint};
use dfi::Division;

use super::shard::ShardFlag;
use super::values::{division, format, rank_count};
use crate::export::Format;
use crate::report::Style;
use crate::source::Steps;

const USAGE: &str =
    "frm [--ffvc case.tp | -i proc.txt | -f fconv.tp] [-n RANKS] [-s STEP] [-o DIR] [DFI]...
       frm <COMMAND> ...";

const EXAMPLES: &str = "Examples:
  frm --ffvc case.tp -n 96 -s latest -o stage run1          # all that FFVC needs
  frm -i proc.txt -s 100 -o stage old/prs.dfi old/vel.dfi   # as it always was
  frm -n 64 -s latest 'old/*.dfi' --dry-run                 # see the mapping
  frm verify stage                                          # before the job
  frm gather stage -o run2                                  # after the job
  frm convert --to vti -o view run2/vel.dfi                 # for ParaView

Exit status: 0 done, 1 failed, 2 wrong usage.";

const INFO_EXAMPLES: &str = "Examples:
  frm info -s 100..500 old/prs.dfi
  step=$(frm info --latest 'old/*.dfi')";

const CONVERT_EXAMPLES: &str = "Examples:
  frm convert --to vti -o out old/vel.dfi
  frm convert -f conv.tp -n 8 -s latest";

/// The headings of the help.
const WHAT: &str = "What to stage";
const WRITING: &str = "Writing";
const LOOKING: &str = "Looking first";

/// The help of `--mode`. The completions take its title and its rows apart.
pub const MODES: &str = "How files are placed:
copy      independent copies (the default)
recut     new files of just each rank's box
dedup     links to one copy; a write changes all
hardlink  links to the source; a write DESTROYS it
symlink   likewise; nodes must reach the source";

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
    /// Show a run's grid, division, steps and sizes, and which steps are complete
    #[command(after_help = INFO_EXAMPLES)]
    Info {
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
    },
    /// Check that every rank has all that the job will open
    Verify {
        /// The folder that was staged
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
        /// Also compare all content with the source
        #[arg(long)]
        deep: bool,
        /// Check only this share of the ranks, as on a node-local disk
        #[arg(long, value_name = "I/N|auto")]
        shard: Option<ShardFlag>,
        /// Print only faults
        #[arg(short, long)]
        quiet: bool,
        #[command(flatten)]
        reading: ReadingFlags,
    },
    /// Convert field files, as FCONV does, in one process
    #[command(after_help = CONVERT_EXAMPLES)]
    Convert(ConvertFlags),
    /// Collect all that a job wrote in its rank folders into one ordinary folder
    #[command(after_help = "Example:\n  frm gather stage -o run2")]
    Gather(GatherFlags),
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
    /// Index DFIs of the old run, or quoted patterns; with --ffvc, the old run's folder
    #[arg(value_name = "DFI")]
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
    #[arg(conflicts_with_all = ["input", "fconv", "frontistr", "sphere"])]
    pub refine: bool,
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

/// The flags of `frm convert`: an input file, or else a format and DFIs.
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

/// The flags of `frm gather`.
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

/// `-s`, which may be repeated and means the same in every command.
#[derive(Args)]
pub struct StepFlag {
    /// 100, a list 0,100, a range 100..500, or latest [default: all]
    #[arg(short, long, alias = "steps", value_name = "STEP")]
    #[arg(allow_negative_numbers = true)]
    pub step: Vec<Steps>,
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
