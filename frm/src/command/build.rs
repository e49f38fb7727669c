//! Staging, converting and gathering. Every job takes the same path: plan, check, then report or write.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};

use super::log;
use crate::check::{self, Checked};
use crate::console::{self, Console};
use crate::feedback::{Problems, count, size};
use crate::job::{Job, Planned};
use crate::plan::{Arrangement, Shard};
use crate::report::{self, Share, Style};
use crate::source::Access;
use crate::write::{self, FileCount, Outcome, Writer};

/// A job, and how to go about it.
pub struct Request {
    pub job: Job,
    pub options: Options,
}

/// The flags that mean the same for every job.
pub struct Options {
    pub write: write::Options,
    pub dry_run: Option<DryRun>,
    pub log: Option<PathBuf>,
    pub is_verbose: bool,
}

/// How to show a plan in place of writing it.
#[derive(Clone, Copy)]
pub struct DryRun {
    pub style: Style,
    pub checks: bool,
}

pub fn run(request: &Request, console: Console) -> Result<()> {
    let started = Instant::now();
    let options = &request.options;
    let threads = options.write.threads;
    let checks = options.dry_run.is_none_or(|dry_run| dry_run.checks);
    let planned = request.job.plan(Access { threads, sees_fields: checks, messages: console.messages() })?;
    let plan = &planned.plan;
    let units = options.write.shard.of(plan.body().end);
    check::ensure_room(plan, units.clone(), threads, checks)?;

    let mut problems = Problems::default();
    let checked =
        if checks { check::check(plan, units.clone(), threads, &mut problems)? } else { Checked::nothing(plan) };
    if checks && let Some(log) = &options.log {
        problems.note(log::check(plan, units.clone(), log, options.write.force));
    }
    let build = Build { request, console, planned: &planned, checked: &checked, units, started };
    if options.dry_run.is_none() && problems.is_empty() {
        return build.write();
    }

    let mut obsolete = FileCount::default();
    if checks && !problems.is_full() {
        obsolete = build.writer()?.rehearse(&mut problems);
    }
    if let Some(dry_run) = options.dry_run {
        build.show(dry_run.style, &obsolete)?;
    }
    problems.extend(&planned.shortfall);
    problems.into_result()
}

/// One shard's share of a plan, once it is checked.
struct Build<'a> {
    request: &'a Request,
    console: Console,
    planned: &'a Planned,
    checked: &'a Checked<'a>,
    units: Range<usize>,
    started: Instant,
}

impl Build<'_> {
    fn writer(&self) -> Result<Writer<'_>> {
        Writer::new(self.checked, self.request.options.write, self.console.messages())
    }

    fn share(&self) -> Result<Share<'_>> {
        Share::new(self.checked, self.units.clone(), self.request.options.write.threads)
    }

    fn print(&self, share: &Share<'_>, style: Style) -> Result<()> {
        let most_rows = console::most_lines(&std::io::stdout());
        console::print(|out| report::write(share, style, self.planned.mapping.as_ref(), most_rows, out))
    }

    fn show(&self, style: Style, obsolete: &FileCount) -> Result<()> {
        let share = self.share()?;
        self.print(&share, style)?;
        self.note_files("this would remove", obsolete, "of an earlier stage");
        self.suggest_smaller_way(&share);
        Ok(())
    }

    fn write(&self) -> Result<()> {
        let options = &self.request.options;
        // Adding up is a walk of its own, so it is done only if something is made of the sums.
        let needs_sums = options.is_verbose || options.log.is_some() || self.smaller_way().is_some();
        let share = if needs_sums { Some(self.share()?) } else { None };
        if options.is_verbose
            && let Some(share) = &share
        {
            self.print(share, Style::Text)?;
        }

        let writer = self.writer()?;
        writer.listen_for_signals()?;
        let bar = self.console.bar();
        let written = writer.write(self.planned.handover.as_ref(), &bar);
        drop(bar);
        let summary = written.map(|outcome| {
            self.note_files("left", &outcome.spared, "that changed after staging");
            self.summary(&outcome)
        });

        let logged = match options.log.as_ref().zip(share.as_ref()) {
            Some((log, share)) => log::write(log, share, &summary),
            None => Ok(()),
        };
        let summary = summary?;
        logged?;
        if let Some(share) = &share {
            self.suggest_smaller_way(share);
        }
        self.console.summary(&summary)?;
        match &self.planned.shortfall {
            Some(shortfall) => bail!("{shortfall}"),
            None => Ok(()),
        }
    }

    /// Only the first shard says it.
    fn smaller_way(&self) -> Option<&str> {
        self.planned.smaller_way.filter(|_| self.request.options.write.shard.index == 0)
    }

    fn suggest_smaller_way(&self, share: &Share<'_>) {
        if let Some(way) = self.smaller_way()
            && share.totals.is_over_twice_the_source()
        {
            self.console.messages().note(format!("this stage is over twice the size of its source; {way}"));
        }
    }

    fn note_files(&self, verb: &str, files: &FileCount, which: &str) {
        if let Some(first) = &files.first {
            let files = count(files.count, "file");
            self.console.messages().note(format!("{verb} {files} {which}, such as {}", first.display()));
        }
    }

    fn summary(&self, outcome: &Outcome) -> String {
        let plan = &self.planned.plan;
        let shard = self.request.options.write.shard;
        let mut line = String::new();
        if shard != Shard::WHOLE {
            line = format!("shard {}/{}: ", shard.index, shard.count);
        }
        line += self.request.job.past_tense();
        if plan.arrangement == Arrangement::RankFolders {
            line += &format!(" {}", count(self.units.len(), "rank"));
        }
        line += &format!(" into {}: ", plan.root.display());
        line += &format!("{}, {} written", count(outcome.written, "new file"), size(outcome.bytes));
        if outcome.kept > 0 {
            line += &format!(", {} already there", count(outcome.kept, "file"));
        }
        if outcome.removed > 0 {
            line += &format!(", {} removed", count(outcome.removed, "file"));
        }
        line + &format!(", in {:.2} s", self.started.elapsed().as_secs_f64())
    }
}
