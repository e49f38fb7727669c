//! Staging, converting and gathering. Every job takes the same path: plan, check, then report or
//! write.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};

use super::log;
use crate::check::{self, Checked};
use crate::console::{self, Console};
use crate::feedback::{Amount, Problems, count, size};
use crate::job::{Job, Planned};
use crate::plan::{Arrangement, Shard};
use crate::report::{self, Share, Style, Totals};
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
    let access = Access {
        threads,
        sees_fields: checks,
        messages: console.messages(),
    };
    let planning = access.messages.begin("planning", Amount::Unknown);
    let planned = request.job.plan(access)?;
    let plan = &planned.plan;
    let units = options.write.shard.of(plan.body().end);
    check::ensure_room(plan, units.clone(), threads, checks)?;
    drop(planning);

    let mut problems = Problems::default();
    let checked = if checks {
        check::check(plan, units.clone(), access, &mut problems)?
    } else {
        Checked::nothing(plan, threads)
    };
    if checks && let Some(log) = &options.log {
        problems.note(log::check(
            plan,
            units.clone(),
            log,
            options.write.force,
            access,
        ));
    }
    let share = Share {
        checked: &checked,
        units,
        threads,
        messages: access.messages,
    };
    let build = Build {
        request,
        console,
        planned: &planned,
        share,
        started,
    };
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
    share: Share<'a>,
    started: Instant,
}

impl Build<'_> {
    fn writer(&self) -> Result<Writer<'_>> {
        Writer::new(
            self.share.checked,
            self.request.options.write,
            self.console.messages(),
        )
    }

    /// Prints the plan. Gives its totals, unless the reader closed the pipe first.
    fn print(&self, style: Style) -> Result<Option<Totals>> {
        let most_rows = console::most_lines(&std::io::stdout());
        let mapping = self.planned.mapping.as_ref();
        let mut totals = None;
        console::print(|out| {
            totals = Some(report::write(&self.share, style, mapping, most_rows, out)?);
            Ok(())
        })?;
        Ok(totals)
    }

    fn show(&self, style: Style, obsolete: &FileCount) -> Result<()> {
        let totals = self.print(style)?;
        self.note_files("this would remove", obsolete, "of an earlier stage");
        self.suggest_smaller_way(totals)
    }

    fn write(&self) -> Result<()> {
        let options = &self.request.options;
        if options.is_verbose {
            self.print(Style::Text)?;
        }
        let writer = self.writer()?;
        console::hand_over_signals(|| writer.listen_for_signals())?;
        let written = writer.write(self.planned.handover.as_ref());
        let summary = written.map(|outcome| {
            self.note_files("left", &outcome.spared, "that changed after staging");
            self.summary(&outcome)
        });

        let logged = match &options.log {
            Some(log) => log::write(log, &self.share, &summary),
            None => Ok(()),
        };
        let summary = summary?;
        logged?;
        self.suggest_smaller_way(None)?;
        self.console.summary(&summary)?;
        match &self.planned.shortfall {
            Some(shortfall) => bail!("{shortfall}"),
            None => Ok(()),
        }
    }

    /// Only the first shard says it. Without `totals` this takes a walk of its own.
    fn suggest_smaller_way(&self, totals: Option<Totals>) -> Result<()> {
        let is_first = self.request.options.write.shard.index == 0;
        let Some(way) = self.planned.smaller_way.filter(|_| is_first) else {
            return Ok(());
        };
        let totals = match totals {
            Some(totals) => totals,
            None => self.share.totals()?,
        };
        if totals.is_over_twice_the_source() {
            self.console.messages().note(format!(
                "this stage is over twice the size of its source; {way}"
            ));
        }
        Ok(())
    }

    fn note_files(&self, verb: &str, files: &FileCount, which: &str) {
        if let Some(first) = &files.first {
            let files = count(files.count, "file");
            self.console.messages().note(format!(
                "{verb} {files} {which}, such as {}",
                first.display()
            ));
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
            line += &format!(" {}", count(self.share.units.len(), "rank"));
        }
        line += &format!(" into {}: ", plan.root.display());
        line += &format!(
            "{}, {} written",
            count(outcome.written, "new file"),
            size(outcome.bytes)
        );
        if outcome.kept > 0 {
            line += &format!(", {} already there", count(outcome.kept, "file"));
        }
        if outcome.removed > 0 {
            line += &format!(", {} removed", count(outcome.removed, "file"));
        }
        line + &format!(", in {:.2} s", self.started.elapsed().as_secs_f64())
    }
}
