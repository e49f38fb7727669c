//! The command line: raw flags become one validated [`Command`] before any work.

mod flags;
mod generate;
mod shard;

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, bail};
use clap::{CommandFactory, Parser};

use crate::console::{self, Usage};
use crate::job::fconv::{Convert, Instructions};
use crate::job::{Consumer, Gather, Job, Stage};
use crate::pipeline::{self, DryRun};
use crate::plan::Mode;
use crate::report::Style;
use crate::{info, verify, write};
use flags::{CommandFlags, Flags, Generated, ModeFlag, StageFlags, ThreadFlag, WritingFlags};

pub use generate::generate;

/// Login nodes are shared.
const DEFAULT_THREADS: usize = 4;

pub enum Command {
    Build(Box<Job>, pipeline::Options),
    Info(info::Request),
    Verify(verify::Request),
    Generate(Generated),
}

pub fn parse() -> Result<Command> {
    let flags = Flags::parse_from(mend(std::env::args_os().collect())?);
    Ok(match flags.command {
        None => {
            let options = options(&flags.stage.writing)?;
            Command::Build(Job::Stage(stage(flags.stage)?).into(), options)
        }
        Some(CommandFlags::Convert(flags)) => {
            let options = pipeline::Options { log: flags.log, is_verbose: flags.verbose, ..options(&flags.writing)? };
            let instructions = match (flags.to, flags.fconv) {
                (Some(format), _) => Instructions::To(format, flags.dfis),
                (None, path) => Instructions::File(path.unwrap_or_default()),
            };
            let steps = flags.steps.step.into();
            Command::Build(
                Job::Convert(Convert { instructions, output: flags.output, ranks: flags.ranks, steps }).into(),
                options,
            )
        }
        Some(CommandFlags::Gather(flags)) => {
            let mut options = options(&flags.writing)?;
            // The originals must not go before their copies are on disk.
            options.write.sync |= flags.moves;
            let steps = flags.steps.step.into();
            let gather = Gather {
                folder: flags.folder,
                output: flags.output,
                indexes: flags.dfis,
                steps,
                moves: flags.moves,
                force: flags.writing.force,
            };
            Command::Build(Job::Gather(gather).into(), options)
        }
        Some(CommandFlags::Info { dfis, reading }) => {
            Command::Info(info::Request { dfis, as_json: reading.format == "json", threads: threads(&reading.threads) })
        }
        Some(CommandFlags::Verify { folder, deep, shard, quiet, reading }) => {
            console::set_quiet(quiet);
            let (shard, as_json) = (shard::resolve(shard)?, reading.format == "json");
            Command::Verify(verify::Request { folder, deep, shard, as_json, threads: threads(&reading.threads) })
        }
        Some(CommandFlags::Generate { what }) => Command::Generate(what),
    })
}

fn threads(flag: &ThreadFlag) -> usize {
    flag.jobs
        .map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from).min(DEFAULT_THREADS), usize::from)
}

fn options(flags: &WritingFlags) -> Result<pipeline::Options> {
    console::set_quiet(flags.quiet);
    let write = write::Options {
        threads: threads(&flags.threads),
        shard: shard::resolve(flags.shard)?,
        force: flags.force,
        sync: flags.sync,
    };
    let dry_run = flags.dry_run.then(|| DryRun { style: flags.format.unwrap_or(Style::Text), checks: !flags.no_check });
    Ok(pipeline::Options { write, dry_run, log: None, is_verbose: false })
}

fn stage(flags: StageFlags) -> Result<Stage> {
    let recut = flags.mode == Some(ModeFlag::Recut);
    if recut && (flags.frontistr.is_some() || flags.sphere.is_some()) {
        bail!(Usage("--mode recut is for CIOlib and CDMlib runs".into()));
    }
    if let Some((division, ranks)) =
        flags.division.zip(flags.ranks).filter(|(division, ranks)| division.subdomains() != *ranks as u64)
    {
        bail!(Usage(format!("--division {division} gives {} ranks, but -n asks for {ranks}", division.subdomains())));
    }
    let divided = (flags.division.is_some() || flags.ranks.is_some())
        .then_some(Consumer::Divided { division: flags.division, refine: flags.refine });
    let consumers = [
        flags.input.map(Consumer::Described),
        flags.ffvc.map(|path| Consumer::Ffvc(path, flags.division)),
        flags.fconv.map(Consumer::Fconv),
        flags.frontistr.map(Consumer::FrontIstr),
        flags.sphere.map(Consumer::Sphere),
        divided,
    ];
    let Some(consumer) = consumers.into_iter().flatten().next() else {
        bail!(Usage(
            "say what the new run is: --ffvc case.tp, -i proc.txt, --division I,J,K, -n RANKS or -f fconv.tp".into()
        ));
    };
    Ok(Stage {
        consumer,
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
        extra: flags.extra,
        extra_root: flags.extra_root,
    })
}

/// Turns `frm help` into `--help`, and explains a command that is misspelt or not first, which would pass for a DFI.
fn mend(mut arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let flags = Flags::command();
    let commands: Vec<_> = flags.get_subcommands().map(clap::Command::get_name).collect();
    let is_stray = |word: &str| !Path::new(word).exists();
    let words: Vec<_> = arguments.iter().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect();
    let takes_value = |word: &str| {
        let is_it = |flag: &&clap::Arg| {
            flag.get_long().is_some_and(|long| word == format!("--{long}"))
                || flag
                    .get_short()
                    .is_some_and(|short| word.ends_with(short) && !word.starts_with("--") && word.starts_with('-'))
        };
        flags.get_arguments().find(is_it).is_some_and(|flag| flag.get_action().takes_values())
    };
    let Some(first) = words.first().filter(|first| !commands.contains(&first.as_str())) else { return Ok(arguments) };
    if first == "help" {
        arguments.remove(1);
        arguments.push("--help".into());
    } else if let Some(near) = commands
        .iter()
        .find(|command| strsim::damerau_levenshtein(command, first) <= 2 && !first.starts_with('-') && is_stray(first))
    {
        bail!(Usage(format!("there is no command or file {first}; did you mean `frm {near}`?")));
    } else if let Some(pair) = words
        .windows(2)
        .find(|pair| commands.contains(&pair[1].as_str()) && !takes_value(&pair[0]) && is_stray(&pair[1]))
    {
        bail!(Usage(format!("the command comes before its options: `frm {} …`", pair[1])));
    }
    Ok(arguments)
}
