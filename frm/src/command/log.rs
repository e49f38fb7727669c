//! The log of `convert -l`: the plan's table, and how the run ended.

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::console::Guarded;
use crate::feedback::Amount;
use crate::plan::Plan;
use crate::report::{self, Share, Style};
use crate::source::Access;
use crate::sys::{Walk, paths};

const TITLE: &str = "checking the log's name";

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
pub fn check(
    plan: &Plan,
    share: Range<usize>,
    log: &Path,
    force: bool,
    access: Access<'_>,
) -> Result<()> {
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
        (is_earlier_log || !is_input(plan, log, access)) && !is_output(plan, units, &real, access)?,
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
fn is_input(plan: &Plan, log: &Path, access: Access<'_>) -> bool {
    let inode = |path: &Path| path.metadata().ok().map(|entry| paths::inode(&entry));
    let Some(log) = inode(log) else { return false };
    let sources = plan.sources.ids();
    let phase = access.messages.begin(TITLE, Amount::Files(sources.len()));
    let is_source = |source| {
        phase.advance(1);
        inode(&plan.sources.path(source)) == Some(log)
    };
    let is_input = |n: usize| inode(&plan.inputs[n]) == Some(log);
    Walk::evenly(access.threads, 0..plan.inputs.len()).any(is_input)
        || Walk::evenly(access.threads, sources).any(is_source)
}

fn is_output(
    plan: &Plan,
    share: Range<usize>,
    real_log: &Path,
    access: Access<'_>,
) -> Result<bool> {
    let is_log = |path: PathBuf| {
        path.file_name() == real_log.file_name() && paths::in_real_folder(&path) == real_log
    };
    let phase = access.messages.begin(TITLE, Amount::Units(share.len()));
    let has_log = |unit| {
        phase.advance(1);
        let files = plan.unit(unit)?.files;
        Ok(files.iter().any(|file| is_log(plan.root.join(&file.name))))
    };
    let others = plan.rule.samples().into_iter().chain(plan.closing_unit());
    let mut answers = plan
        .walk(share, access.threads)
        .map(has_log)
        .chain(others.map(has_log));
    answers
        .find(|answer| !matches!(answer, Ok(false)))
        .unwrap_or(Ok(false))
}

pub fn write(log: &Path, share: &Share<'_>, summary: &Result<String>) -> Result<()> {
    let write = || {
        let file = match own_stream(log) {
            Some(stream) => stream,
            None => fs::File::create(log)?,
        };
        let mut out = BufWriter::new(Guarded::new(file));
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
