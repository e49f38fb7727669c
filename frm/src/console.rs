//! Everything that the user sees: results on standard output, messages and progress on standard error.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

use crate::write::{Interrupted, Progress};

const LINES_ON_TERMINAL: usize = 24;

static QUIET: AtomicBool = AtomicBool::new(false);

/// Silences notes, progress and the summary. Warnings and errors still appear.
pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// How much of a long list to show. A file or a pipe gets it all.
pub fn most_lines(stream: &impl IsTerminal) -> usize {
    if stream.is_terminal() { LINES_ON_TERMINAL } else { usize::MAX }
}

/// A command line that cannot mean anything: exit status 2.
#[derive(Debug)]
pub struct Usage(pub String);

/// Faults that are reported together.
#[derive(Debug, Default)]
pub struct Problems(pub Vec<String>);

impl Problems {
    pub fn add(&mut self, problem: impl Display) {
        self.0.push(format!("{problem:#}"));
    }

    /// The value, or `None` once the error has been noted.
    pub fn note<T>(&mut self, result: Result<T, impl Into<anyhow::Error>>) -> Option<T> {
        match result.map_err(|error| error.into().downcast::<Problems>()) {
            Ok(value) => return Some(value),
            Err(Ok(more)) => self.0.extend(more.0),
            Err(Err(error)) => self.add(error),
        }
        None
    }

    pub fn into_result(mut self) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        self.0.retain(|problem| seen.insert(problem.clone()));
        if self.0.is_empty() { Ok(()) } else { Err(self.into()) }
    }
}

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  `frm --help` has examples", self.0)
    }
}

impl Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("\n"))
    }
}

impl std::error::Error for Usage {}
impl std::error::Error for Problems {}

/// Text from files and their names, made unable to steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

fn has_colour() -> bool {
    let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    io::stderr().is_terminal() && !is_dumb && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn say(label: &str, colour: u8, message: impl Display) {
    let label = if has_colour() { format!("\x1b[1;{colour}m{label}:\x1b[0m") } else { format!("{label}:") };
    // One write, so that the lines of several shards do not mix. If it fails there is nowhere to say so.
    let _ = io::stderr().write_all(format!("{label} {}\n", printable(&format!("{message:#}"))).as_bytes());
}

pub fn warn(message: impl Display) {
    say("warning", 33, message);
}

pub fn note(message: impl Display) {
    if !is_quiet() {
        say("note", 36, message);
    }
}

/// Writes a result to standard output. A reader that has seen enough and closed the pipe is no fault.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write to standard output"),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(|out| serde_json::to_writer(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out)))
}

pub fn summary(line: &str) -> Result<()> {
    if is_quiet() { Ok(()) } else { print(|out| writeln!(out, "{}", printable(line))) }
}

/// Reports how a command ended, and gives its exit status.
pub fn conclude(result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    if let Some(Problems(problems)) = error.downcast_ref() {
        let shown = most_lines(&io::stderr());
        problems.iter().take(shown).for_each(|problem| say("error", 31, problem));
        if problems.len() > shown {
            say("error", 31, format!("and {} more; `2>FILE` gets them all", count(problems.len() - shown, "problem")));
        }
    } else if let Some(interrupted) = error.downcast_ref::<Interrupted>() {
        say("error", 31, interrupted);
        // Dying of the signal is what makes a calling shell script stop too.
        let _ = signal_hook::low_level::emulate_default_handler(interrupted.signal);
    } else {
        say("error", 31, &error);
    }
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

/// The progress bar, which draws only on a terminal.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        if is_quiet() {
            return Self(ProgressBar::hidden());
        }
        let layout = "[{wide_bar}] {decimal_bytes} of {decimal_total_bytes}, {decimal_bytes_per_sec}, {eta} left";
        let style = ProgressStyle::with_template(layout).unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(0).with_style(style.progress_chars("=> ")))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

impl Progress for Bar {
    fn expect(&self, bytes: u64) {
        self.0.inc_length(bytes);
    }

    fn advance(&self, bytes: u64) {
        self.0.inc(bytes);
    }
}

/// As in "1 rank" and "82,944 ranks".
pub fn count(number: usize, noun: &str) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    format!("{} {noun}{}", groups.join(","), if number == 1 { "" } else { "s" })
}

/// As in "2.1 GB".
pub fn size(bytes: u64) -> String {
    let (mut tenths, mut tenth) = (0, 100);
    let unit = ["kB", "MB", "GB", "TB", "PB", "EB"].into_iter().find(|_| {
        (tenths, tenth) = (bytes.saturating_add(tenth / 2) / tenth, tenth.saturating_mul(1000));
        tenths < 10_000
    });
    match unit {
        Some(unit) if bytes >= 1000 => format!("{}.{} {unit}", tenths / 10, tenths % 10),
        _ => format!("{bytes} B"),
    }
}

/// As in "0, 100", with the middle of a long list left out.
pub fn some_of<T: Display>(items: &[T]) -> String {
    let joined = |items: &[T]| items.iter().map(T::to_string).collect::<Vec<_>>().join(", ");
    if items.len() <= 10 {
        joined(items)
    } else {
        format!("{}, …, {}", joined(&items[..5]), joined(&items[items.len() - 3..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_round_into_the_next_unit() {
        let sizes = [999, 1000, 999_949, 999_950, 2_148_000_000, u64::MAX].map(size);
        assert_eq!(sizes, ["999 B", "1.0 kB", "999.9 kB", "1.0 MB", "2.1 GB", "18.4 EB"]);
        assert_eq!([count(1, "rank"), count(82_944, "rank")], ["1 rank", "82,944 ranks"]);
    }
}
