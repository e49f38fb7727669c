//! Everything that the user sees: results on standard output, messages and progress on standard
//! error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

use crate::feedback::{
    Amount, Interrupted, Listener, Messages, Phase, Problems, Progress, Usage, count, printable,
};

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

    fn bar(&self, bytes: u64) -> Bar {
        if self.is_quiet {
            return Bar(ProgressBar::hidden());
        }
        let layout = "[{wide_bar}] {decimal_bytes} of {decimal_total_bytes}, \
                      {decimal_bytes_per_sec}, {eta} left";
        let style =
            ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar());
        Bar(ProgressBar::new(bytes).with_style(style.progress_chars("=> ")))
    }
}

impl Listener for Console {
    fn begin(&self, _: &str, amount: Amount) -> Phase<'_> {
        match amount {
            Amount::Bytes(bytes) => Box::new(self.bar(bytes)),
            _ => Box::new(()),
        }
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
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    io::stderr().is_terminal() && !is_dumb && !is_declined
}

fn say(label: &str, colour: u8, message: impl Display) {
    let label = if has_colour() {
        format!("\x1b[1;{colour}m{label}:\x1b[0m")
    } else {
        format!("{label}:")
    };
    let line = format!("{label} {}\n", printable(&format!("{message:#}")));
    // One write, so that the lines of several shards do not mix. If it fails there is nowhere to
    // say so.
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Standard output, which remembers its own failure, so that this is not taken for one of the
/// result's.
struct Output {
    stream: io::StdoutLock<'static>,
    failure: Option<io::Error>,
}

impl Output {
    fn remember(&mut self, error: io::Error) -> io::Error {
        let kind = error.kind();
        if kind != io::ErrorKind::Interrupted {
            self.failure = Some(error);
        }
        kind.into()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream
            .write(bytes)
            .map_err(|error| self.remember(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush().map_err(|error| self.remember(error))
    }
}

/// Writes a result to standard output. A reader that has seen enough and closed the pipe is no
/// fault.
pub fn print(write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let output = Output {
        stream: io::stdout().lock(),
        failure: None,
    };
    let mut out = BufWriter::with_capacity(64 << 10, output);
    let written = write(&mut out).and_then(|()| Ok(out.flush()?));
    match out.get_mut().failure.take() {
        None => written,
        Some(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        Some(error) => Err(error).context("cannot write to standard output"),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        Ok(writeln!(out)?)
    })
}

/// Reports how a command ended, and gives its exit status.
pub fn conclude(result: Result<()>) -> ExitCode {
    let Err(error) = result else {
        return ExitCode::SUCCESS;
    };
    if let Some(problems) = error.downcast_ref::<Problems>() {
        say_problems(problems.texts());
    } else if let Some(interrupted) = error.downcast_ref::<Interrupted>() {
        say("error", RED, interrupted);
        // Dying of the signal is what makes a calling shell script stop too.
        let _ = signal_hook::low_level::emulate_default_handler(interrupted.signal);
    } else {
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

/// The progress bar, which draws only on a terminal.
struct Bar(ProgressBar);

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

impl Progress for Bar {
    fn advance(&self, bytes: u64) {
        self.0.inc(bytes);
    }
}
