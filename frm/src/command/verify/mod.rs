//! `frm verify`: will the job start?

mod meter;
mod request;
mod stage;
mod unit;
mod verdict;

use std::path::Path;

use anyhow::{Result, bail};

use crate::console::{self, Console};
use crate::feedback::{count, printable};
use crate::job::Fault;
use crate::sys::paths;

pub use request::Request;
use verdict::Verdict;
pub use verdict::judge;

pub fn run(request: &Request, console: Console) -> Result<()> {
    let verdict = judge(request, console.messages())?;
    if request.as_json {
        console::print_json(&verdict)?;
    } else if verdict.ok {
        console.summary(&summary(request, &verdict))?;
        for what in &verdict.unchecked {
            console.messages().note(format!("not checked: {what}"));
        }
    } else {
        print_faults(&verdict.faults)?;
    }
    if verdict.ok {
        return Ok(());
    }
    let state = if verdict.unfinished {
        "unfinished"
    } else {
        "not ready"
    };
    let has_run = verdict
        .faults
        .iter()
        .any(|fault| is_rewritten_dfi(fault, &request.folder));
    let hint = if has_run {
        "\n  if the job has run, it rewrote rank 0's DFIs, and `frm gather` is next"
    } else {
        ""
    };
    let faults = count(verdict.faults.len(), "fault");
    bail!("{} is {state}: {faults}{hint}", request.folder.display())
}

fn summary(request: &Request, verdict: &Verdict) -> String {
    let mut line = format!("{} is ready: ", request.folder.display());
    if verdict.ranks > 0 {
        line += &format!("{}, ", count(verdict.ranks, "rank"));
    }
    line += &count(verdict.files, "file");
    match verdict.uncompared {
        _ if !request.deep => line,
        0 => line + ", all equal to the source",
        converted => format!(
            "{line}; {} checked by size alone",
            count(converted, "converted file")
        ),
    }
}

fn is_rewritten_dfi(fault: &Fault, stage: &Path) -> bool {
    let is_present_dfi = |name: &String| {
        name.ends_with(".dfi") && stage.join(paths::rank_folder(0)).join(name).is_file()
    };
    fault.rank == Some(0) && fault.file.as_ref().is_some_and(is_present_dfi)
}

fn print_faults(faults: &[Fault]) -> Result<()> {
    let shown = console::most_lines(&std::io::stdout());
    console::print(|out| {
        for Fault { rank, file, cause } in faults.iter().take(shown) {
            if let Some(rank) = *rank {
                write!(out, "rank {}: ", paths::rank_folder(rank))?;
            }
            if let Some(file) = file {
                write!(out, "{}: ", printable(file))?;
            }
            writeln!(out, "{}", printable(cause))?;
        }
        if faults.len() > shown {
            writeln!(out, "… a pipe or a file gets them all")?;
        }
        Ok(())
    })
}
