//! frm, the File Rank Mapper. Data moves through it one way:
//!
//! ```text
//! arguments → job → plan → check → write
//!                     └→ report
//! ```
//!
//! `docs/architecture.md` says which module may use which.

mod check;
mod cli;
mod command;
mod console;
mod export;
mod feedback;
mod job;
mod manifest;
mod plan;
mod report;
mod source;
mod sys;
mod values;
mod write;

use std::process::ExitCode;

fn main() -> ExitCode {
    console::conclude(cli::parse().and_then(|(command, console)| command.run(console)))
}
