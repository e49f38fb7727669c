//! The command line: raw flags become one validated [`Command`] before any work.

mod completions;
mod flags;
mod man;
mod shard;
mod slips;
mod values;

use anyhow::{Result, bail};
use clap::Parser;
use clap_complete::Shell;

use crate::command::{Command, build, info, verify};
use crate::console::Console;
use crate::feedback::Usage;
use crate::job::{Consumer, Convert, Gather, Instructions, Job, Stage};
use crate::plan::Mode;
use crate::report::Style;
use crate::sys::Threads;
use crate::write;

use flags::{
    CommandFlags, ConvertFlags, Flags, GatherFlags, Generated, ModeFlag, StageFlags, ThreadFlag,
    WritingFlags,
};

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
        Some(CommandFlags::Info {
            dfis,
            steps,
            latest,
            reading,
        }) => Command::Info(info::Request {
            dfis,
            steps: steps.step.into(),
            only_latest: latest,
            as_json: reading.wants_json(),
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
            as_json: reading.wants_json(),
            threads: threads(&reading.threads),
        }),
        Some(CommandFlags::Generate { what }) => Command::Print(generate(what)?),
    })
}

fn generate(what: Generated) -> Result<String> {
    Ok(match what {
        Generated::Man => man::page()?,
        Generated::Bash => completions::script(Shell::Bash),
        Generated::Zsh => completions::script(Shell::Zsh),
        Generated::Fish => completions::script(Shell::Fish),
    })
}

fn threads(flag: &ThreadFlag) -> Threads {
    Threads::new(flag.jobs.map(usize::from))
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
        extra: flags.extra,
        extra_root: flags.extra_root,
    })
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
    } else {
        let advice = "say what the new run is: --ffvc case.tp, -i proc.txt, --division I,J,K, \
                      -n RANKS or -f fconv.tp";
        bail!(Usage(advice.into()));
    })
}
