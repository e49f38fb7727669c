//! What standard output can show.

use std::io::{self, IsTerminal};

use rustix::termios::tcgetwinsize;

use crate::report::figure::terminal::{Ink, Screen};

const USUAL_COLUMNS: usize = 80;
/// For a pipe, which has no end to scroll past.
const USUAL_ROWS: usize = 33;

pub fn of_stdout() -> Screen {
    let is_terminal = io::stdout().is_terminal();
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
        .into_iter()
        .find_map(variable);
    let takes_utf8 = locale.is_some_and(|name| name.replace('-', "").contains("utf8"));
    let is_steerable = is_terminal && variable("TERM").is_none_or(|kind| kind != "dumb");
    let ink = match variable("COLORTERM").as_deref() {
        _ if !is_steerable || !takes_utf8 || variable("NO_COLOR").is_some() => Ink::Plain,
        Some("truecolor" | "24bit") => Ink::TrueColour,
        _ => Ink::Colours256,
    };
    let window = tcgetwinsize(io::stdout()).ok();
    Screen {
        columns: length("COLUMNS", window.map(|size| size.ws_col)).unwrap_or(USUAL_COLUMNS),
        rows: length("LINES", window.map(|size| size.ws_row)).unwrap_or(USUAL_ROWS),
        ink,
        takes_utf8,
    }
}

/// In small letters. An empty one counts as unset.
fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty())?;
    Some(value.to_string_lossy().to_lowercase())
}

/// The variable goes before the terminal's own word, as POSIX has it. Zero means unknown.
fn length(name: &str, reported: Option<u16>) -> Option<usize> {
    let given = variable(name).and_then(|number| number.parse().ok());
    let mut lengths = given.into_iter().chain(reported);
    lengths.find(|&length| length > 0).map(usize::from)
}
