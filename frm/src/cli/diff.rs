//! The flags of `frm diff`.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::options::{ReadingFlags, StepFlag};
use crate::command::diff;
use crate::feedback::Usage;
use crate::values::measure::Tolerance;

pub const EXAMPLES: &str = "Two values agree if |a - b| <= atol + rtol * |b|.
Without -s, the steps that both runs have are compared.

Examples:
  frm diff restarted unbroken
  frm diff -s latest --rtol 1e-5 --atol 1e-8 new/vel.dfi old/vel.dfi

Exit status: 0 equal, 1 different or failed, 2 wrong usage.";

#[derive(Args)]
pub struct DiffFlags {
    /// A run: its folder, an index DFI, a single field file, or a quoted pattern
    #[arg(value_name = "A", value_hint = ValueHint::AnyPath)]
    a: PathBuf,
    /// The run to compare it with, to which differences are relative
    #[arg(value_name = "B", value_hint = ValueHint::AnyPath)]
    b: PathBuf,
    /// What a shell makes of a pattern without quotes.
    #[arg(hide = true)]
    others: Vec<PathBuf>,
    #[command(flatten)]
    steps: StepFlag,
    /// The absolute tolerance
    #[arg(long, value_name = "X", default_value = "0")]
    #[arg(value_parser = tolerance, allow_hyphen_values = true)]
    atol: f64,
    /// The relative tolerance
    #[arg(long, value_name = "X", default_value = "0")]
    #[arg(value_parser = tolerance, allow_hyphen_values = true)]
    rtol: f64,
    #[command(flatten)]
    reading: ReadingFlags,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    // Fortran marks the exponent of a double with a D.
    match text.trim().replace(['d', 'D'], "e").parse::<f64>() {
        Ok(number) if number >= 0.0 && number.is_finite() => Ok(number.abs()),
        _ => Err("give a finite number that is not negative, as in 1e-6"),
    }
}

pub fn request(flags: DiffFlags) -> Result<diff::Request> {
    if !flags.others.is_empty() {
        return Err(Usage(format!(
            "frm diff takes two runs, but got {}\n  \
             name two folders, or quote the patterns: frm diff 'a/*.dfi' 'b/*.dfi'",
            2 + flags.others.len()
        ))
        .into());
    }
    Ok(diff::Request {
        runs: [flags.a, flags.b],
        steps: flags.steps.step.into(),
        tolerance: Tolerance {
            absolute: flags.atol,
            relative: flags.rtol,
        },
        as_json: flags.reading.wants_json(),
        threads: flags.reading.threads.threads(),
    })
}
