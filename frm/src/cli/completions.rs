//! The shells' completions.

use clap::CommandFactory;
use clap::builder::PossibleValue;
use clap_complete::Shell;

use super::flags::Flags;
use super::stage::MODES;

pub fn script(shell: Shell) -> String {
    let mut frm = Flags::command().mut_arg("mode", describe_each_mode);
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut frm, "frm", &mut script);
    let script = String::from_utf8_lossy(&script);
    match shell {
        Shell::Fish => commands_first_in_fish(&script),
        Shell::Zsh => commands_first_in_zsh(&script),
        _ => script.into_owned(),
    }
}

/// A shell shows one line beside each candidate, so each mode gets its own row of the help's table.
fn describe_each_mode(flag: clap::Arg) -> clap::Arg {
    let (title, table) = MODES.split_once(":\n").unwrap_or_default();
    let modes: Vec<_> = table
        .lines()
        .filter_map(|row| row.split_once(' '))
        .map(|(name, risk)| PossibleValue::new(name).help(risk.trim()))
        .collect();
    flag.help(title).value_parser(modes)
}

fn command_names() -> Vec<String> {
    Flags::command()
        .get_subcommands()
        .map(|command| command.get_name().to_owned())
        .collect()
}

/// clap's fish script takes a DFI for a command, and gives up while a flag lacks its value. Only
/// the first word can be a command, so a later definition of its test replaces it.
fn commands_first_in_fish(script: &str) -> String {
    let script = script.replace("\"__fish_frm_needs_command\" -a", "__fish_is_first_arg -a");
    let commands = command_names().join(" ");
    format!(
        r#"{script}
function __fish_frm_needs_command
    set -l words (commandline -opc)
    contains -- "$words[2]" {commands}; or return 0
    echo $words[2]
    return 1
end
"#
    )
}

/// clap's zsh script expects a command only after a DFI. Here the first word is either, and DFIs
/// may follow a DFI.
fn commands_first_in_zsh(script: &str) -> String {
    let without_dfis: String = script
        .lines()
        .filter(|line| !line.starts_with("'::dfis"))
        .map(|line| format!("{line}\n"))
        .collect();
    let commands = command_names().join("|");
    let cases = format!("case $line[1] in\n(^({commands}))\n_files && ret=0\n;;");
    without_dfis
        .replace("$line[2]", "$line[1]")
        .replace("case $line[1] in", &cases)
        .replace("\":: :_frm_commands\"", "\":: :{_frm_commands; _files}\"")
}
