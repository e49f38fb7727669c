//! One module for each thing that a user asks. With `console`, this is the only code that prints.

pub mod build;
pub mod diff;
mod digits;
pub mod info;
mod log;
pub mod plot;
pub mod verify;

use anyhow::Result;

use crate::console::{self, Console};

/// What the user has asked for, with every flag validated.
pub enum Command {
    /// Stage, convert, gather or index.
    Build(Box<build::Request>),
    Info(info::Request),
    Verify(verify::Request),
    Diff(diff::Request),
    Plot(plot::Request),
    /// Print a text as it is, such as the man page.
    Print(String),
}

impl Command {
    pub fn run(&self, console: Console) -> Result<()> {
        match self {
            Self::Build(request) => build::run(request, console),
            Self::Info(request) => info::run(request, console),
            Self::Verify(request) => verify::run(request, console),
            Self::Diff(request) => diff::run(request, console),
            Self::Plot(request) => plot::run(request, console),
            Self::Print(text) => console::print(|out| Ok(out.write_all(text.as_bytes())?)),
        }
    }
}
