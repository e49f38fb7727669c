//! frm, the File Rank Mapper. Data moves through it one way:
//!
//! ```text
//! cli → job → plan → check → write
//!               └→ report
//! ```

mod check;
mod cli;
mod console;
mod info;
mod job;
mod manifest;
mod parallel;
mod paths;
mod pipeline;
mod plan;
mod report;
mod verify;
mod write;

use std::process::ExitCode;

use cli::Command;

fn main() -> ExitCode {
    console::conclude(cli::parse().and_then(|command| match command {
        Command::Build(job, options) => pipeline::run(&job, &options),
        Command::Info(request) => info::run(&request),
        Command::Verify(request) => verify::run(&request),
        Command::Generate(what) => cli::generate(what),
    }))
}
