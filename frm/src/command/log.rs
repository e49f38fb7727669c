//! The log of `convert -l`: the plan's table, and how the run ended.

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::plan::Plan;
use crate::report::{self, Share, Style};
use crate::sys::paths;

/// Tells an earlier log, which may be replaced, from any other file.
const FIRST_LINE: &[u8] = b"# frm log\n";

fn is_log(path: &Path) -> bool {
    let mut start = [0; FIRST_LINE.len()];
    fs::File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok()
        && start == FIRST_LINE
}

/// Standard output or error, if `path` is one of them. Opening it anew would empty a batch job's
/// output file.
fn own_stream(path: &Path) -> Option<fs::File> {
    let entry = path.metadata().ok()?;
    let streams = [
        io::stdout().as_fd().try_clone_to_owned(),
        io::stderr().as_fd().try_clone_to_owned(),
    ];
    let is_it = |stream: &fs::File| {
        stream
            .metadata()
            .is_ok_and(|own| paths::inode(&own) == paths::inode(&entry))
    };
    streams
        .into_iter()
        .flatten()
        .map(fs::File::from)
        .find(is_it)
}

/// `share` is the units that this run writes.
pub fn check(plan: &Plan, share: Range<usize>, log: &Path, force: bool) -> Result<()> {
    let name = log.display();
    let real = paths::real(log);
    let is_earlier_log = is_log(log);
    // A shard that finds a log under the name of its own file refuses it. But none can save a file
    // that is there already, so then all units are asked.
    let units = if log.is_file() && !is_earlier_log && own_stream(log).is_none() {
        plan.body()
    } else {
        share
    };
    ensure!(
        (is_earlier_log || !is_input(plan, log)) && !is_output(plan, units, &real)?,
        "the log {name} would overwrite an input or an output"
    );
    ensure!(
        !log.is_dir() && real != paths::real(&plan.root),
        "cannot write the log {name}: it is a folder"
    );
    let folder = paths::folder_of(&real);
    ensure!(
        folder.is_dir() || folder == paths::real(&plan.root),
        "cannot write the log {name}: its folder does not exist"
    );
    let has_content = log
        .metadata()
        .is_ok_and(|entry| entry.is_file() && entry.len() > 0);
    ensure!(
        force || !has_content || is_earlier_log || own_stream(log).is_some(),
        "-l would overwrite {name}, which is not a log of frm\n  \
         give the log another name, or replace the file with --force"
    );
    Ok(())
}

/// By inode, since a link of either kind can give an input a second name.
fn is_input(plan: &Plan, log: &Path) -> bool {
    let inode = |path: &Path| path.metadata().ok().map(|entry| paths::inode(&entry));
    let Some(log) = inode(log) else { return false };
    let mut sources = plan.sources.ids().map(|source| plan.sources.path(source));
    plan.inputs.iter().any(|input| inode(input) == Some(log))
        || sources.any(|source| inode(&source) == Some(log))
}

fn is_output(plan: &Plan, share: Range<usize>, real_log: &Path) -> Result<bool> {
    let is_log = |path: PathBuf| {
        path.file_name() == real_log.file_name() && paths::in_real_folder(&path) == real_log
    };
    for unit in share.chain(plan.rule.samples()).chain(plan.closing_unit()) {
        if plan
            .unit(unit)?
            .files
            .iter()
            .any(|file| is_log(plan.root.join(&file.name)))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

pub fn write(log: &Path, share: &Share<'_>, summary: &Result<String>) -> Result<()> {
    let write = || {
        let file = match own_stream(log) {
            Some(stream) => stream,
            None => fs::File::create(log)?,
        };
        let mut out = BufWriter::new(file);
        out.write_all(FIRST_LINE)?;
        report::write(share, Style::Text, None, usize::MAX, &mut out)?;
        match summary {
            Ok(summary) => writeln!(out, "{summary}")?,
            Err(error) => writeln!(out, "error: {error:#}")?,
        }
        anyhow::Ok(out.flush()?)
    };
    write().with_context(|| format!("cannot write the log {}", log.display()))
}
