//! The log of `convert -l`: the plan's table, and how the run ended.

use std::fs;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::plan::Plan;
use crate::report::Report;
use crate::sys::paths;

/// Tells an earlier log, which may be replaced, from any other file.
const FIRST_LINE: &[u8] = b"# frm log\n";

fn is_log(path: &Path) -> bool {
    let mut start = [0; FIRST_LINE.len()];
    fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == FIRST_LINE
}

/// Standard output or error, if `path` is one of them. Opening it anew would empty a batch job's output file.
fn own_stream(path: &Path) -> Option<fs::File> {
    let entry = path.metadata().ok()?;
    let streams = [io::stdout().as_fd().try_clone_to_owned(), io::stderr().as_fd().try_clone_to_owned()];
    let is_it = |stream: &fs::File| stream.metadata().is_ok_and(|own| paths::inode(&own) == paths::inode(&entry));
    streams.into_iter().flatten().map(fs::File::from).find(is_it)
}

pub fn check(plan: &Plan, log: &Path, force: bool) -> Result<()> {
    let (real, name) = (paths::real(log), log.display());
    let identity = |path: &Path| path.metadata().ok().map(|entry| paths::inode(&entry));
    let mut inputs = plan.sources.iter().map(|source| &source.path).chain(&plan.inputs);
    // By inode, since a link of either kind can give an input a second name.
    let is_input = identity(log).is_some_and(|log| inputs.any(|input| identity(input) == Some(log)));
    let mut outputs = plan.files.iter().map(|file| plan.root.join(&file.name));
    let is_output = outputs.any(|path| path.file_name() == real.file_name() && paths::in_real_folder(&path) == real);
    ensure!(!is_input && !is_output, "the log {name} would overwrite an input or an output");
    ensure!(!log.is_dir() && real != paths::real(&plan.root), "cannot write the log {name}: it is a folder");
    let folder = paths::folder_of(&real);
    ensure!(
        folder.is_dir() || folder == paths::real(&plan.root),
        "cannot write the log {name}: its folder does not exist"
    );
    let has_content = log.metadata().is_ok_and(|entry| entry.is_file() && entry.len() > 0);
    ensure!(
        force || !has_content || own_stream(log).is_some() || is_log(log),
        "-l would overwrite {name}, which is not a log of frm\n  give the log another name, or replace the file with --force"
    );
    Ok(())
}

pub fn write(log: &Path, report: &Report<'_>, summary: &Result<String>) -> Result<()> {
    let mut text = FIRST_LINE.to_vec();
    report.write_table(&mut text, usize::MAX)?;
    match summary {
        Ok(summary) => writeln!(text, "{summary}"),
        Err(error) => writeln!(text, "error: {error:#}"),
    }?;
    let file = own_stream(log).map_or_else(|| fs::File::create(log), Ok);
    file.and_then(|mut file| file.write_all(&text)).with_context(|| format!("cannot write the log {}", log.display()))
}
