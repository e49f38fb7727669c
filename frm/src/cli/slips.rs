//! Slips in the command's name, which clap would take for a DFI.

use std::ffi::OsString;
use std::path::Path;

use clap::CommandFactory;

use super::flags::Flags;
use crate::feedback::Usage;

/// Turns `frm help` into `--help`, and explains a command that is misspelt or not first.
pub fn mend(mut arguments: Vec<OsString>) -> Result<Vec<OsString>, Usage> {
    let flags = Flags::command();
    let commands: Vec<_> = flags
        .get_subcommands()
        .map(clap::Command::get_name)
        .collect();
    let words: Vec<_> = arguments
        .iter()
        .skip(1)
        .map(|argument| argument.to_string_lossy().into_owned())
        .collect();
    let is_command = |word: &str| commands.contains(&word);
    let is_file = |word: &str| Path::new(word).exists();
    let first = match words.first() {
        Some(first) if !is_command(first) => first,
        _ => return Ok(arguments),
    };
    if first == "help" {
        arguments.remove(1);
        arguments.push("--help".into());
        return Ok(arguments);
    }

    let near = commands
        .iter()
        .find(|command| strsim::damerau_levenshtein(command, first) <= 2);
    if let Some(near) = near
        && !first.starts_with('-')
        && !is_file(first)
    {
        return Err(Usage(format!(
            "there is no command or file {first}; did you mean `frm {near}`?"
        )));
    }
    for (before, word) in words.iter().zip(&words[1..]) {
        if is_command(word) && !takes_value(&flags, before) && !is_file(word) {
            return Err(Usage(format!(
                "the command comes before its options: `frm {word} …`"
            )));
        }
    }
    Ok(arguments)
}

/// Whether `word` is a flag whose value is the next word.
fn takes_value(flags: &clap::Command, word: &str) -> bool {
    let is_named = |flag: &&clap::Arg| match word.strip_prefix("--") {
        Some(long) => flag.get_long() == Some(long),
        None => {
            word.starts_with('-') && flag.get_short().is_some_and(|short| word.ends_with(short))
        }
    };
    flags
        .get_arguments()
        .find(is_named)
        .is_some_and(|flag| flag.get_action().takes_values())
}
