//! The command line: raw flags become one validated [`Command`] before any work.

mod completions;
mod convert;
mod diff;
mod flags;
mod gather;
mod index;
mod info;
mod man;
mod options;
mod plot;
mod shard;
mod slips;
mod stage;
mod values;
mod verify;

use anyhow::Result;
use clap::Parser;
use clap_complete::Shell;

use crate::command::Command;
use crate::console::Console;

use flags::{CommandFlags, Flags, Generated};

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
        Some(CommandFlags::Verify(flags)) => flags.quiet,
        Some(CommandFlags::Index(flags)) => flags.writing.quiet,
        Some(
            CommandFlags::Info(_)
            | CommandFlags::Diff(_)
            | CommandFlags::Plot(_)
            | CommandFlags::Generate { .. },
        ) => false,
    }
}

fn command(flags: Flags) -> Result<Command> {
    let build = |request| Command::Build(Box::new(request));
    Ok(match flags.command {
        None => build(stage::request(flags.stage)?),
        Some(CommandFlags::Convert(flags)) => build(convert::request(flags)?),
        Some(CommandFlags::Gather(flags)) => build(gather::request(flags)?),
        Some(CommandFlags::Index(flags)) => build(index::request(flags)?),
        Some(CommandFlags::Diff(flags)) => Command::Diff(diff::request(flags)?),
        Some(CommandFlags::Plot(flags)) => Command::Plot(plot::request(flags)?),
        Some(CommandFlags::Info(flags)) => Command::Info(info::request(flags)),
        Some(CommandFlags::Verify(flags)) => Command::Verify(verify::request(flags)?),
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
