//! Problems, warnings and progress, as types that a command hands in. Nothing here prints.

mod problems;
mod progress;
mod wording;

use std::fmt::{self, Display};

pub use problems::Problems;
pub use progress::{Amount, Phase, Progress};
pub use wording::{count, grouped, printable, shell_word, size, some_of};

/// Whoever shows messages to the user, as they come.
pub trait Listener: Sync {
    fn warn(&self, text: &str);
    fn note(&self, text: &str);
    fn begin(&self, title: &str, amount: Amount) -> Phase<'_>;

    fn shows_progress(&self) -> bool {
        false
    }
}

struct Nobody;

impl Listener for Nobody {
    fn warn(&self, _: &str) {}

    fn note(&self, _: &str) {}

    fn begin(&self, _: &str, _: Amount) -> Phase<'_> {
        Box::new(())
    }
}

/// The way to the user for what does not stop a command.
#[derive(Clone, Copy)]
pub struct Messages<'a>(&'a dyn Listener);

impl<'a> Messages<'a> {
    pub fn to(listener: &'a dyn Listener) -> Self {
        Self(listener)
    }

    /// For work that repeats what the user has been told of.
    pub fn to_nobody() -> Self {
        Self(&Nobody)
    }

    /// For what may spoil the user's job.
    pub fn warn(self, message: impl Display) {
        self.0.warn(&format!("{message:#}"));
    }

    /// For what is good to know. `--quiet` drops it.
    pub fn note(self, message: impl Display) {
        self.0.note(&format!("{message:#}"));
    }

    /// For work that can take over a second. `title` is as in "checking sources".
    #[must_use]
    pub fn begin(self, title: &str, amount: Amount) -> Phase<'a> {
        self.0.begin(title, amount)
    }

    /// Whether it is worth some work to find a phase's amount.
    pub fn shows_progress(self) -> bool {
        self.0.shows_progress()
    }
}

/// A command line that cannot mean anything: exit status 2.
#[derive(Debug)]
pub struct Usage(pub String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n  `frm --help` has examples", self.0)
    }
}

impl std::error::Error for Usage {}

/// A signal has stopped the work at a clean point.
#[derive(Debug)]
pub struct Interrupted {
    pub signal: i32,
}

impl Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("interrupted; the same command will finish the job")
    }
}

impl std::error::Error for Interrupted {}
