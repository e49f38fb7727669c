//! The path that every job takes: plan, check, then report or write.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, anyhow};

use super::log;
use crate::check::{self, Checked};
use crate::console::{self, Console};
use crate::feedback::{Messages, Problems, count, size};
use crate::job::Job;
use crate::plan::{Arrangement, Mode, Plan, Shard};
use crate::report::{Report, Style};
use crate::source::Access;
use crate::write::{self, Outcome, Writer};

/// A job, and how to go about it.
pub struct Request {
    pub job: Job,
    pub options: Options,
}

pub struct Options {
    pub write: write::Options,
    pub dry_run: Option<DryRun>,
    pub log: Option<PathBuf>,
    pub is_verbose: bool,
}

#[derive(Clone, Copy)]
pub struct DryRun {
    pub style: Style,
    pub checks: bool,
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let Request { job, options } = request;
    let messages = console.messages();
    let (started, threads) = (Instant::now(), options.write.threads);
    let checks = options.dry_run.is_none_or(|dry_run| dry_run.checks);
    let plan = job.plan(Access { threads, sees_fields: checks, messages })?;
    // Freeing a large plan piece by piece takes a tenth of a dry run, and the process is about to end.
    let plan = std::mem::ManuallyDrop::new(plan);
    let own = options.write.shard.of(plan.body().end);
    let mut problems = Problems::default();
    let checked = if checks {
        check::check(&plan, own.clone().chain(plan.closing()), threads, &mut problems)
    } else {
        Checked::nothing()
    };
    if let Some(log) = options.log.as_ref().filter(|_| checks) {
        problems.note(log::check(&plan, log, options.write.force));
    }
    let report = Report::new(&plan, &checked, own.clone());
    let writer = checks.then(|| Writer::new(&plan, &checked, options.write, messages));

    let Some(writer) = writer.as_ref().filter(|_| options.dry_run.is_none() && problems.is_empty()) else {
        let obsolete = writer.map(|writer| writer.rehearse(&mut problems)).unwrap_or_default();
        if let Some(DryRun { style, .. }) = options.dry_run {
            print_report(&report, style)?;
            note_files("this would remove", &obsolete, "of an earlier stage", messages);
            suggest_recut(&plan, &report, options, messages);
        }
        problems.extend(plan.shortfall.clone());
        return problems.into_result();
    };
    if options.is_verbose {
        print_report(&report, Style::Text)?;
    }
    writer.listen_for_signals()?;
    let bar = console.bar();
    let written = writer.write(&bar);
    drop(bar);
    let summary = written.map(|outcome| {
        note_files("left", &outcome.spared, "that changed after staging", messages);
        summary(job, &plan, options.write.shard, own, &outcome, started)
    });
    let logged = options.log.as_ref().map_or(Ok(()), |log| log::write(log, &report, &summary));
    let summary = summary.and_then(|summary| logged.map(|()| summary))?;
    suggest_recut(&plan, &report, options, messages);
    console.summary(&summary)?;
    plan.shortfall.clone().map_or(Ok(()), |shortfall| Err(anyhow!(shortfall)))
}

fn suggest_recut(plan: &Plan, report: &Report<'_>, options: &Options, messages: Messages<'_>) {
    let (written, source) = (report.totals.field_bytes_written, report.totals.field_source_bytes);
    if plan.could_recut
        && plan.mode == Mode::Copy
        && written > source.saturating_mul(2)
        && options.write.shard.index == 0
    {
        messages
            .note("this stage is over twice the size of its source; `--mode recut` gives each rank only its own cells");
    }
}

fn note_files(verb: &str, files: &[PathBuf], which: &str, messages: Messages<'_>) {
    if let Some(first) = files.first() {
        messages.note(format!("{verb} {} {which}, such as {}", count(files.len(), "file"), first.display()));
    }
}

fn summary(job: &Job, plan: &Plan, shard: Shard, own: Range<usize>, outcome: &Outcome, started: Instant) -> String {
    let mut line =
        if shard == Shard::WHOLE { String::new() } else { format!("shard {}/{}: ", shard.index, shard.count) };
    line += job.past_tense();
    if plan.arrangement == Arrangement::RankFolders {
        line += &format!(" {}", count(own.len(), "rank"));
    }
    line += &format!(
        " into {}: {}, {} written",
        plan.root.display(),
        count(outcome.written, "new file"),
        size(outcome.bytes)
    );
    for (number, what) in
        [(outcome.kept, "already there"), (outcome.removed, "removed")].into_iter().filter(|(number, _)| *number > 0)
    {
        line += &format!(", {} {what}", count(number, "file"));
    }
    line + &format!(", in {:.2} s", started.elapsed().as_secs_f64())
}

fn print_report(report: &Report<'_>, style: Style) -> Result<()> {
    let most_rows = console::most_lines(&std::io::stdout());
    console::print(|out| report.write(style, out, most_rows))
}
