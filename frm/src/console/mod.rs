//! Everything that the user sees: results on standard output, messages and progress on standard
//! error.

mod line;
mod output;
mod progress;
mod screen;
mod signals;

use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Result;

use crate::feedback::{
    Amount, Interrupted, Listener, Messages, Phase, Problems, Usage, count, printable,
};
pub use output::{Guarded, print, print_json};
use progress::Pause;
pub use progress::hand_over_signals;

const LINES_ON_TERMINAL: usize = 24;

const RED: u8 = 31;
const YELLOW: u8 = 33;
const CYAN: u8 = 36;

/// The user's terminal, or whatever stands in for it.
#[derive(Clone, Copy, Default)]
pub struct Console {
    /// Silences notes, progress and the summary. Warnings and errors still appear.
    pub is_quiet: bool,
}

impl Console {
    pub fn messages(&self) -> Messages<'_> {
        Messages::to(self)
    }

    /// Prints the line that says what a command has done.
    pub fn summary(&self, line: &str) -> Result<()> {
        if self.is_quiet {
            return Ok(());
        }
        print(|out| Ok(writeln!(out, "{}", printable(line))?))
    }
}

impl Listener for Console {
    fn begin(&self, title: &str, amount: Amount) -> Phase<'_> {
        if self.is_quiet {
            return Box::new(());
        }
        progress::begin(title, amount)
    }

    fn shows_progress(&self) -> bool {
        !self.is_quiet && progress::is_shown()
    }

    fn warn(&self, text: &str) {
        say("warning", YELLOW, text);
    }

    fn note(&self, text: &str) {
        if !self.is_quiet {
            say("note", CYAN, text);
        }
    }
}

/// How much of a long list to show. A file or a pipe gets it all.
pub fn most_lines(stream: &impl IsTerminal) -> usize {
    if stream.is_terminal() {
        LINES_ON_TERMINAL
    } else {
        usize::MAX
    }
}

fn has_colour() -> bool {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    progress::is_steerable() && !is_declined
}

fn say(label: &str, colour: u8, message: impl Display) {
    let label = if has_colour() {
        format!("\x1b[1;{colour}m{label}:\x1b[0m")
    } else {
        format!("{label}:")
    };
    let line = format!("{label} {}\n", printable(&format!("{message:#}")));
    let _pause = Pause::begin();
    // One write, so that the lines of several shards do not mix. If it fails there is nowhere to
    // say so.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// A command has printed its answer, and that is no: exit status 1, with nothing more to say.
#[derive(Debug)]
pub struct AnswerIsNo;

impl Display for AnswerIsNo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the answer is no")
    }
}

impl std::error::Error for AnswerIsNo {}

/// Reports how a command ended, and gives its exit status.
pub fn conclude(result: Result<()>) -> ExitCode {
    Pause::begin().keep_forever();
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    if let Some(problems) = error.downcast_ref::<Problems>() {
        say_problems(problems.texts());
    } else if let Some(interrupted) = error.downcast_ref::<Interrupted>() {
        say("error", RED, interrupted);
        // Dying of the signal is what makes a calling shell script stop too.
        let _ = signal_hook::low_level::emulate_default_handler(interrupted.signal);
    } else if !error.is::<AnswerIsNo>() {
        say("error", RED, &error);
    }
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

fn say_problems(problems: &[String]) {
    let shown = most_lines(&io::stderr());
    for problem in problems.iter().take(shown) {
        say("error", RED, problem);
    }
    if problems.len() > shown {
        let more = count(problems.len() - shown, "problem");
        say(
            "error",
            RED,
            format!("and {more} more; `2>FILE` gets them all"),
        );
    }
}
