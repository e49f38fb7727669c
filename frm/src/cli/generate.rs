//! The man page and the shells' completions.

use anyhow::Result;
use clap::CommandFactory;
use clap::builder::PossibleValue;
use clap_complete::Shell;
use clap_mangen::Man;

use super::flags::{Flags, Generated, MODES};

const DESCRIPTION: &str = "Solvers built on CIOlib or CDMlib write one field file for each MPI rank and step. To restart \
on another number of ranks, each new rank needs the right old files in its own folder. frm works out which, checks \
everything, and builds the folders. It never changes a source, and the same command finishes a run that was cut off. \
The full manual is in share/frm/docs.";

pub fn generate(what: Generated) -> Result<String> {
    Ok(match what {
        Generated::Man => man_page()?,
        Generated::Bash => completions(Shell::Bash),
        Generated::Fish => commands_first_in_fish(&completions(Shell::Fish)),
        Generated::Zsh => commands_first_in_zsh(&completions(Shell::Zsh)),
    })
}

fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut Flags::command().mut_arg("mode", describe_each_mode),
        "frm",
        &mut script,
    );
    String::from_utf8_lossy(&script).into_owned()
}

/// A shell shows one line beside each candidate, so each mode gets its own row of the help's table.
fn describe_each_mode(flag: clap::Arg) -> clap::Arg {
    let (title, table) = MODES.split_once(":\n").unwrap_or_default();
    let rows = table.lines().filter_map(|row| row.split_once(' '));
    flag.help(title).value_parser(
        rows.map(|(name, risk)| PossibleValue::new(name).help(risk.trim()))
            .collect::<Vec<_>>(),
    )
}

fn command_names() -> Vec<String> {
    Flags::command()
        .get_subcommands()
        .map(|command| command.get_name().to_owned())
        .collect()
}

/// clap's fish script takes a DFI for a command, and gives up while a flag lacks its value. Only the first word can be a
/// command, so a later definition of its test replaces it.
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

/// clap's zsh script expects a command only after a DFI. Here the first word is either, and DFIs may follow a DFI.
fn commands_first_in_zsh(script: &str) -> String {
    let lines = script
        .lines()
        .filter(|line| !line.starts_with("'::dfis"))
        .map(|line| format!("{line}\n"));
    let cases = format!(
        "case $line[1] in\n(^({}))\n_files && ret=0\n;;",
        command_names().join("|")
    );
    let script = lines
        .collect::<String>()
        .replace("$line[2]", "$line[1]")
        .replace("case $line[1] in", &cases);
    script.replace("\":: :_frm_commands\"", "\":: :{_frm_commands; _files}\"")
}

/// Lines that are shown as they are.
fn verbatim(text: &str) -> String {
    let line = |line: &str| {
        format!(
            "\\&{}\n",
            line.replace('\\', "\\e")
                .replace('-', "\\-")
                .replace('\'', "\\(aq")
        )
    };
    format!(".nf\n{}.fi\n", text.lines().map(line).collect::<String>())
}

/// One page, with a section for each command.
fn man_page() -> Result<String> {
    let rendered =
        |command: &clap::Command,
         render: fn(&Man, &mut dyn std::io::Write) -> std::io::Result<()>| {
            let mut text = Vec::new();
            render(&Man::new(command.clone()), &mut text)?;
            anyhow::Ok(String::from_utf8(text)?)
        };
    let mut frm = Flags::command().mut_arg("mode", |mode| {
        let lines = mode
            .get_help()
            .map(|help| help.to_string().replace('\n', "\n\n"))
            .unwrap_or_default();
        mode.help(lines)
    });
    frm.build();
    let mut page = rendered(&frm, Man::render_title)? + &rendered(&frm, Man::render_name_section)?;
    let synopsis = "frm [-i FILE | -f FILE | --division I,J,K] [-n N] [OPTION]... [DFI]...\nfrm info | verify | convert | gather ...";
    page += &format!(
        ".SH SYNOPSIS\n{}.SH DESCRIPTION\n{DESCRIPTION}\n",
        verbatim(synopsis)
    );
    page += &rendered(&frm, Man::render_options_section)?;
    for command in frm
        .get_subcommands()
        .filter(|command| !command.is_hide_set())
    {
        let about = command
            .get_about()
            .map(ToString::to_string)
            .unwrap_or_default();
        page += &format!(
            ".SH \"FRM {}\"\n{about}.\n",
            command.get_name().to_uppercase()
        );
        page += &rendered(command, Man::render_options_section)?.replace(".SH", ".SS");
    }
    let examples = frm
        .get_after_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    let commands: Vec<_> = examples
        .lines()
        .filter_map(|line| Some(line.split_once('#')?.0.trim()))
        .collect();
    Ok(page
        + ".SH EXAMPLES\n"
        + &verbatim(&commands.join("\n"))
        + ".SH \"EXIT STATUS\"\n0 done, 1 failed, 2 wrong usage.\n")
}
