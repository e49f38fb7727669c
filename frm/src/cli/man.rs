//! The man page.

use std::io;

use anyhow::Result;
use clap::builder::StyledStr;
use clap::{Arg, Command, CommandFactory};
use clap_mangen::Man;

use super::flags::Flags;

const SYNOPSIS: &str =
    "frm [--ffvc FILE | -i FILE | -f FILE | --division I,J,K] [-n N] [OPTION]... [DFI]...
frm info | verify | convert | gather ...";

const DESCRIPTION: &str = "Solvers built on CIOlib or CDMlib write one field file for each MPI \
    rank and step. To restart on another number of ranks, each new rank needs the right old files \
    in its own folder. frm works out which, checks everything, and builds the folders. It never \
    changes a source, and the same command finishes a run that was cut off. The full manual is in \
    share/frm/docs.";

/// One page, with a section for each command.
pub fn page() -> Result<String> {
    let mut frm = Flags::command().mut_arg("mode", keep_lines);
    frm.build();
    let mut page = render(&frm, Man::render_title)?;
    page += &render(&frm, Man::render_name_section)?;
    page += &format!(".SH SYNOPSIS\n{}", verbatim(SYNOPSIS.lines()));
    page += &format!(".SH DESCRIPTION\n{DESCRIPTION}\n");
    page += &render(&frm, Man::render_options_section)?;
    for command in frm.get_subcommands() {
        if !command.is_hide_set() {
            page += &section(command)?;
        }
    }
    let after_help = plain(frm.get_after_help());
    let examples = after_help.lines().filter_map(example_in);
    page += &format!(".SH EXAMPLES\n{}", verbatim(examples));
    page += ".SH \"EXIT STATUS\"\n0 done, 1 failed, 2 wrong usage.\n";
    Ok(page)
}

/// Makes each line of a flag's help a paragraph, so that roff does not run them together.
fn keep_lines(flag: Arg) -> Arg {
    let help = plain(flag.get_help()).replace('\n', "\n\n");
    flag.help(help)
}

fn section(command: &Command) -> Result<String> {
    let name = command.get_name().to_uppercase();
    let about = plain(command.get_about());
    let options = render(command, Man::render_options_section)?.replace(".SH", ".SS");
    Ok(format!(".SH \"FRM {name}\"\n{about}.\n{options}"))
}

/// An example in the help is a command, and a comment after it.
fn example_in(line: &str) -> Option<&str> {
    let (command, _comment) = line.split_once('#')?;
    Some(command.trim())
}

fn render(
    command: &Command,
    part: fn(&Man, &mut dyn io::Write) -> io::Result<()>,
) -> Result<String> {
    let mut text = Vec::new();
    part(&Man::new(command.clone()), &mut text)?;
    Ok(String::from_utf8(text)?)
}

fn plain(text: Option<&StyledStr>) -> String {
    text.map(ToString::to_string).unwrap_or_default()
}

/// Lines that are shown as they are.
fn verbatim<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let mut roff = String::from(".nf\n");
    for line in lines {
        let escaped = line
            .replace('\\', "\\e")
            .replace('-', "\\-")
            .replace('\'', "\\(aq");
        roff += &format!("\\&{escaped}\n");
    }
    roff + ".fi\n"
}
