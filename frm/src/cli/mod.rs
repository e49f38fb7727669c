//! The command line: raw flags become one validated [`Command`] before any work.

mod flags;
mod generate;
mod shard;
mod slips;

use anyhow::{Result, bail};
use clap::Parser;

use crate::command::{Command, build, info, verify};
use crate::console::Console;
use crate::feedback::Usage;
use crate::job::{Consumer, Convert, Gather, Instructions, Job, Stage};
use crate::plan::Mode;
use crate::report::Style;
use crate::write;

use flags::{
    CommandFlags, ConvertFlags, Flags, GatherFlags, ModeFlag, StageFlags, ThreadFlag, WritingFlags,
};

/// Login nodes are shared.
const DEFAULT_THREADS: usize = 4;

/// The command that the process's arguments give, and the console that it is to speak to.
pub fn parse() -> Result<(Command, Console)> {
    let arguments = slips::mend(std::env::args_os().collect())?;
    let flags = Flags::parse_from(arguments);
    let console = Console {
        is_quiet: is_quiet(&flags),
    };
    Ok((command(flags)?, console))
}

fn is_quiet(flags: &Flags) -> bool {
    match &flags.command {
        None => flags.stage.writing.quiet,
        Some(CommandFlags::Convert(flags)) => flags.writing.quiet,
        Some(CommandFlags::Gather(flags)) => flags.writing.quiet,
        Some(CommandFlags::Verify { quiet, .. }) => *quiet,
        Some(CommandFlags::Info { .. } | CommandFlags::Generate { .. }) => false,
    }
}

fn command(flags: Flags) -> Result<Command> {
    Ok(match flags.command {
        None => {
            let options = options(&flags.stage.writing)?;
            let job = Job::Stage(stage(flags.stage)?);
            Command::Build(Box::new(build::Request { job, options }))
        }
        Some(CommandFlags::Convert(flags)) => Command::Build(Box::new(convert(flags)?)),
        Some(CommandFlags::Gather(flags)) => Command::Build(Box::new(gather(flags)?)),
        Some(CommandFlags::Info { dfis, reading }) => Command::Info(info::Request {
            dfis,
            as_json: reading.format == "json",
            threads: threads(&reading.threads),
        }),
        Some(CommandFlags::Verify {
            folder,
            deep,
            shard,
            reading,
            ..
        }) => Command::Verify(verify::Request {
            folder,
            deep,
            shard: shard::resolve(shard)?,
            as_json: reading.format == "json",
            threads: threads(&reading.threads),
        }),
        Some(CommandFlags::Generate { what }) => Command::Print(generate::generate(what)?),
    })
}

fn threads(flag: &ThreadFlag) -> usize {
    if let Some(jobs) = flag.jobs {
        return jobs.into();
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    cores.min(DEFAULT_THREADS)
}

fn options(flags: &WritingFlags) -> Result<build::Options> {
    let write = write::Options {
        threads: threads(&flags.threads),
        shard: shard::resolve(flags.shard)?,
        force: flags.force,
        sync: flags.sync,
    };
    let dry_run = build::DryRun {
        style: flags.format.unwrap_or(Style::Text),
        checks: !flags.no_check,
    };
    Ok(build::Options {
        write,
        dry_run: flags.dry_run.then_some(dry_run),
        log: None,
        is_verbose: false,
    })
}

fn convert(flags: ConvertFlags) -> Result<build::Request> {
    let options = build::Options {
        log: flags.log,
        is_verbose: flags.verbose,
        ..options(&flags.writing)?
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

fn gather(flags: GatherFlags) -> Result<build::Request> {
    let mut options = options(&flags.writing)?;
    // The originals must not go before their copies are on disk.
    options.write.sync |= flags.moves;
    let job = Job::Gather(Gather {
        folder: flags.folder,
        output: flags.output,
        indexes: flags.dfis,
        steps: flags.steps.step.into(),
        moves: flags.moves,
        force: flags.writing.force,
    });
    Ok(build::Request { job, options })
}

fn stage(flags: StageFlags) -> Result<Stage> {
    let recut = flags.mode == Some(ModeFlag::Recut);
    if recut && (flags.frontistr.is_some() || flags.sphere.is_some()) {
        bail!(Usage("--mode recut is for CIOlib and CDMlib runs".into()));
    }
    if let Some(division) = flags.division
        && let Some(ranks) = flags.ranks
        && division.subdomains() != ranks as u64
    {
        bail!(Usage(format!(
            "--division {division} gives {} ranks, but -n asks for {ranks}",
            division.subdomains()
        )));
    }
    let divided =
        (flags.division.is_some() || flags.ranks.is_some()).then_some(Consumer::Divided {
            division: flags.division,
            refine: flags.refine,
        });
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
