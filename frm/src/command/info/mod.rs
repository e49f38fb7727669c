//! `frm info`: what a run's DFIs say, and how much of it is on disk.

mod facts;
mod text;

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use serde::Serialize;

use crate::console::{self, Console};
use crate::source::open_datasets;
use crate::sys::Threads;
use facts::{Field, describe};

const JSON_VERSION: u32 = 1;

/// What `frm info` was asked for.
pub struct Request {
    pub dfis: Vec<PathBuf>,
    pub as_json: bool,
    pub threads: Threads,
}

/// The whole answer, as the JSON has it.
#[derive(Serialize)]
struct Info {
    version: u32,
    fields: Vec<Field>,
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let messages = console.messages();
    let datasets = open_datasets(&request.dfis, messages)?;
    let fields = datasets
        .iter()
        .map(|dataset| describe(dataset, request.threads, messages))
        .collect();
    let info = Info {
        version: JSON_VERSION,
        fields,
    };
    if request.as_json {
        return console::print_json(&info);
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
