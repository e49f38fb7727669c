//! `frm diff`: how two runs differ, cell by cell.

mod compare;
mod facts;
mod fit;
mod pairing;
mod table;
mod text;
mod warnings;

use std::io;
use std::path::PathBuf;

use anyhow::Result;

use crate::console::{self, AnswerIsNo, Console};
use crate::feedback::Problems;
use crate::source::{Access, Steps};
use crate::sys::Threads;
use crate::values::measure::Tolerance;
use facts::Comparison;

const JSON_VERSION: u32 = 1;

/// What `frm diff` was asked for.
pub struct Request {
    /// A and B: each a folder, an index or a pattern.
    pub runs: [PathBuf; 2],
    pub steps: Steps,
    pub tolerance: Tolerance,
    pub as_json: bool,
    pub threads: Threads,
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let access = Access {
        threads: request.threads,
        sees_fields: true,
        messages: console.messages(),
    };
    let pairs = pairing::pair_up(&request.runs, &request.steps, access)?;
    let fields = compare::compare(&pairs, request.tolerance, access)?;
    warnings::warn(&fields, access.messages);
    let comparison = Comparison {
        version: JSON_VERSION,
        equal: fields.iter().all(|field| field.equal),
        atol: request.tolerance.absolute,
        rtol: request.tolerance.relative,
        fields,
    };
    if request.as_json {
        console::print_json(&comparison)?;
    } else {
        let most_steps = console::most_lines(&io::stdout());
        console::print(|out| Ok(text::write(out, &comparison, most_steps)?))?;
    }
    let steps = comparison.fields.iter().flat_map(|field| &field.steps);
    Problems::from_iter(steps.filter_map(|step| step.fault.as_ref())).into_result()?;
    if comparison.equal {
        Ok(())
    } else {
        Err(AnswerIsNo.into())
    }
}
