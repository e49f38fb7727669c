//! `frm info`: what a run's DFIs say, and how much of it is on disk.

mod choice;
mod deep;
mod deep_text;
mod facts;
mod text;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::Dataset;
use serde::Serialize;

use crate::console::{self, Console};
use crate::feedback::Problems;
use crate::source::{Access, Steps, open_datasets};
use crate::sys::Threads;
use facts::{Field, describe};

const JSON_VERSION: u32 = 1;

/// What `frm info` was asked for.
pub struct Request {
    pub dfis: Vec<PathBuf>,
    pub steps: Steps,
    /// `--latest`: the number of one step is the whole answer.
    pub only_latest: bool,
    /// `--deep`: the values are read too.
    pub deep: bool,
    pub as_json: bool,
    pub threads: Threads,
}

/// The whole answer, as the JSON has it.
#[derive(Serialize)]
struct Info {
    version: u32,
    fields: Vec<Field>,
}

/// The answer to `--latest`, as the JSON has it.
#[derive(Serialize)]
struct Latest {
    version: u32,
    latest: u64,
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let messages = console.messages();
    let access = Access {
        threads: request.threads,
        sees_fields: true,
        messages,
    };
    let datasets = open_datasets(&request.dfis, access)?;
    if request.only_latest {
        let latest = choice::latest_among(&datasets, &request.steps, access)?;
        return print_latest(latest, request.as_json);
    }
    let chosen = choice::choose(&datasets, &request.steps, access)?;
    let mut fields: Vec<_> = datasets
        .iter()
        .zip(chosen)
        .map(|(dataset, chosen)| describe(dataset, chosen, messages))
        .collect();
    if request.steps.is_all() {
        fields.iter_mut().for_each(Field::mark_as_whole);
    }
    let mut problems = Problems::default();
    if request.deep {
        problems = add_values(&mut fields, &datasets, access);
    }
    let info = Info {
        version: JSON_VERSION,
        fields,
    };
    print_info(&info, request.as_json)?;
    problems.into_result()
}

/// Reads the complete steps, and gives the reasons why some could not be read all the same.
fn add_values(fields: &mut [Field], datasets: &[Arc<Dataset>], access: Access<'_>) -> Problems {
    let complete_steps = |field: &Field| {
        let complete = field.steps.iter().filter(|step| step.complete);
        complete.map(|step| step.step).collect()
    };
    let steps: Vec<_> = fields.iter().map(complete_steps).collect();
    let mut problems = Problems::default();
    let results = deep::read(datasets, &steps, &mut problems, access);
    for (field, results) in fields.iter_mut().zip(results) {
        let complete = field.steps.iter_mut().filter(|step| step.complete);
        for (step, values) in complete.zip(results) {
            step.values = problems.note(values);
        }
    }
    problems
}

fn print_info(info: &Info, as_json: bool) -> Result<()> {
    if as_json {
        return console::print_json(info);
    }
    let most_steps = console::most_lines(&io::stdout());
    console::print(|out| {
        for (number, field) in info.fields.iter().enumerate() {
            if number > 0 {
                writeln!(out)?;
            }
            text::write_field(out, field, most_steps)?;
        }
        Ok(())
    })
}

fn print_latest(latest: u64, as_json: bool) -> Result<()> {
    if as_json {
        let version = JSON_VERSION;
        return console::print_json(&Latest { version, latest });
    }
    console::print(|out| Ok(writeln!(out, "{latest}")?))
}
