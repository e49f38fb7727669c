//! The steps of a heat analysis from which a static analysis takes its temperatures.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};

use super::analysis::{Analysis, Solution};
use super::case::Case;
use super::entry::{Entry, Header};
use super::loading::{Increments, Loading};
use super::need::Need;
use super::temperature_steps::{Reading, StepRange, TemperatureSteps};
use super::text_file::TextFile;
use crate::feedback::Messages;
use crate::job::rank_files::choose_steps;
use crate::source::Steps;
use crate::source::pattern::Pattern;

/// What all the `!TEMPERATURE` headers of an analysis come to.
struct Settings<'a> {
    range: StepRange,
    is_by_time: bool,
    /// The file and line of the last header.
    place: &'a str,
}

impl<'a> Settings<'a> {
    /// A later header keeps the earlier ones' settings, except for READRESULT itself.
    fn of(analysis: &Analysis<'a>) -> Result<Self> {
        let mut range = StepRange {
            first: 1,
            last: 0,
            interval: 1,
        };
        let mut is_by_time = false;
        let mut place = "";
        for card in analysis.all("!TEMPERATURE") {
            range.last = card.integer("READRESULT")?.unwrap_or(0);
            range.first = card.integer("SSTEP")?.unwrap_or(range.first);
            range.interval = card.integer("INTERVAL")?.unwrap_or(range.interval);
            if let Some(kind) = card.get("READTYPE") {
                is_by_time = kind.eq_ignore_ascii_case("TIME");
            }
            place = &card.place;
        }
        Ok(Self {
            range,
            is_by_time,
            place,
        })
    }
}

/// Adds the temperature files that the job is sure to read.
pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    let Settings {
        range,
        is_by_time,
        place,
    } = Settings::of(analysis)?;
    if range.last <= 0 || analysis.solution != Solution::Static {
        return Ok(());
    }
    let entry = case.result_entry("fstrTEMP", place)?;
    let loading = Loading::of(analysis)?;
    let reading = match loading.increments {
        _ if is_by_time => Reading::AllByTime,
        Increments::Equal(_) => Reading::KnownIncrements,
        Increments::Unknown | Increments::ByAmplitude => Reading::UnknownIncrements,
    };
    let certain = if is_by_time {
        steps_by_time(case, entry, range, loading.end, place)?
    } else {
        steps_by_increment(range, loading.increments, place)?
    };
    case.need_steps(case.layout.pattern(entry), certain.clone(), &entry.place);
    case.temperatures = Some(TemperatureSteps {
        place: place.to_owned(),
        range,
        reading,
        certain,
    });
    Ok(())
}

fn steps_by_increment(range: StepRange, increments: Increments, place: &str) -> Result<Vec<u64>> {
    ensure!(range.interval != 0, "{place}: INTERVAL must not be 0");
    let mut steps = BTreeSet::new();
    for share in increments.certain_shares() {
        steps.extend(range.around(share));
    }
    // Step 0 stands for the initial temperatures, and has no file.
    steps.remove(&0);
    if let Some(&step) = steps.first()
        && step < 0
    {
        bail!(
            "{place}: the solver would read step {step}, \
             since it starts one INTERVAL before SSTEP\n  \
             make SSTEP at least as large as INTERVAL, and no larger than READRESULT"
        );
    }
    Ok(steps.into_iter().map(i64::unsigned_abs).collect())
}

/// `end` is the time at which the analysis ends, if that is known.
fn steps_by_time(
    case: &Case<'_>,
    entry: &Entry,
    range: StepRange,
    end: Option<f64>,
    place: &str,
) -> Result<Vec<u64>> {
    let pattern = case.layout.pattern(entry);
    let mut found = case.layout.scan(entry, case.folder)?;
    if found.is_empty()
        && let Some(earlier) = &case.folder.earlier
    {
        found = earlier.scan(&pattern);
    }
    let on_disk: BTreeSet<_> = found.iter().filter_map(|found| found.step).collect();
    let mut steps: Vec<_> = on_disk
        .into_iter()
        .filter(|&step| range.spans(step))
        .collect();
    let example = pattern.fill(0, range.first.unsigned_abs());
    ensure!(
        !steps.is_empty() || pattern.is_absolute(),
        "{place}: there is no file like {example} for any step from {} to {}",
        range.first,
        range.last
    );
    // The solver reads no further than the first step at or past its own end.
    if let Some(end) = end {
        let is_before_end =
            |&step: &u64| time_of(case, &pattern, step).is_none_or(|time| time < end);
        steps.truncate(steps.partition_point(is_before_end) + 1);
    }
    Ok(steps)
}

/// The time that a result in text states among its first lines.
fn time_of(case: &Case<'_>, pattern: &Pattern, step: u64) -> Option<f64> {
    const HEADER_LINES: usize = 12;
    let path = case.folder.offered(&pattern.fill(0, step))?;
    let mut file = TextFile::open(&path).ok()?;
    for _ in 0..HEADER_LINES {
        if let Ok(Some(b"TOTALTIME")) = file.next_line() {
            let line = file.next_line().ok().flatten()?;
            return str::from_utf8(line).ok()?.trim().parse().ok();
        }
    }
    None
}

/// The steps that `-s` asks for, which must hold all that the solver reads.
pub fn choose(case: &Case<'_>, asked: &Steps, messages: Messages<'_>) -> Result<Option<Need>> {
    let Some(entry) = case.control.find(Header::Result, "fstrTEMP") else {
        return Ok(None);
    };
    let read = case.temperatures.as_ref();
    let is_input = read.is_some() || !entry.is("IO", "OUT");
    if !is_input || case.finds_in_stage(entry) {
        return Ok(None);
    }
    let place = &entry.place;
    let ranks = case.layout.ranks;
    let pattern = case.layout.pattern(entry);
    if pattern.is_absolute() {
        return Ok(Some(case.of_all_ranks(pattern, vec![1], place)));
    }

    let mut found = case.layout.scan(entry, case.folder)?;
    let mut files_by_step: BTreeMap<u64, usize> = BTreeMap::new();
    for step in found.iter().filter_map(|found| found.step) {
        *files_by_step.entry(step).or_default() += 1;
    }
    if let Some(read) = read {
        read.check_on_disk(&files_by_step, &pattern)?;
    }
    if asked.is_all() {
        // A half-written step does no harm unless it is read.
        let is_wanted = |step: u64| {
            files_by_step[&step] >= ranks || read.is_some_and(|read| read.is_certain(step))
        };
        found.retain(|found| found.step.is_some_and(is_wanted));
        if found.is_empty() && read.is_none() {
            messages.warn(format!(
                "{place}: there is no file like {}, \
                 and the analysis has no READRESULT that needs one",
                pattern.fill(0, 1)
            ));
            return Ok(None);
        }
    }
    let chosen = choose_steps(&found, asked, Some(ranks), &pattern, place, messages)?;
    if let Some(read) = read {
        read.check_chosen(&chosen, messages)?;
    }
    Ok(Some(case.of_all_ranks(pattern, chosen, place)))
}
