//! The steps of a heat analysis from which a static analysis takes its temperatures.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail, ensure};

use super::analysis::{Analysis, Solution};
use super::case::{Case, Need};
use super::control::{Entry, Header};
use super::deck::Card;
use super::folder::TextFile;
use crate::feedback::{Messages, some_of};
use crate::job::rank_files::choose_steps;
use crate::source::Steps;
use crate::source::pattern::Pattern;

/// With more load increments than this, frm does not work out each one's steps.
const MOST_INCREMENTS: f64 = 1e6;

/// What `!TEMPERATURE, READRESULT=` makes the solver read.
pub struct Temperatures {
    place: String,
    range: StepRange,
    reading: Reading,
    /// The steps that the job is sure to read.
    certain: Vec<u64>,
}

/// `SSTEP`, `READRESULT` and `INTERVAL`.
#[derive(Clone, Copy)]
struct StepRange {
    first: i64,
    last: i64,
    interval: i64,
}

/// How the solver picks its steps.
#[derive(PartialEq)]
enum Reading {
    /// It takes whichever it finds, and interpolates between their times.
    AllByTime,
    /// It takes two steps for each load increment, and these are all known.
    KnownIncrements,
    /// The same, but only the run will show the increments.
    UnknownIncrements,
}

impl StepRange {
    fn count(self) -> i64 {
        (self.last - self.first) / self.interval + 1
    }

    /// The two steps between which the solver interpolates when the load has reached `share` of its end.
    fn around(self, share: f64) -> [i64; 2] {
        let passed = (share * self.count() as f64 - 1e-10).floor() as i64;
        [passed - 1, passed].map(|n| self.first + n * self.interval)
    }
}

pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    let mut range = StepRange {
        first: 1,
        last: 0,
        interval: 1,
    };
    let mut is_by_time = false;
    let mut place = "";
    // A later header keeps the earlier ones' settings, except for READRESULT itself.
    for card in analysis.all("!TEMPERATURE") {
        range.last = card.integer("READRESULT")?.unwrap_or(0);
        range.first = card.integer("SSTEP")?.unwrap_or(range.first);
        range.interval = card.integer("INTERVAL")?.unwrap_or(range.interval);
        is_by_time = card
            .get("READTYPE")
            .map_or(is_by_time, |kind| kind.eq_ignore_ascii_case("TIME"));
        place = &card.place;
    }
    if range.last <= 0 || analysis.solution != Solution::Static {
        return Ok(());
    }
    let entry = case.result_entry("fstrTEMP", place)?;
    let pattern = case.layout.pattern(entry);
    let loading = Loading::of(analysis)?;
    let (reading, certain) = if is_by_time {
        (
            Reading::AllByTime,
            steps_by_time(case, entry, range, &loading, place)?,
        )
    } else {
        steps_by_increment(range, &loading, place)?
    };
    case.needs
        .push(case.of_all_ranks(pattern, certain.clone(), &entry.place));
    case.temperatures = Some(Temperatures {
        place: place.to_owned(),
        range,
        reading,
        certain,
    });
    Ok(())
}

/// The first `!STEP`, which is the only one that a job with temperature files runs.
struct Loading {
    /// The time at which it ends, unless it starts from a restart.
    end: Option<f64>,
    /// Each increment's share of the whole load, if they are equal and start from nothing.
    increment: Option<f64>,
    /// Whether an amplitude decides how far the load goes.
    has_amplitude: bool,
}

impl Loading {
    fn of(analysis: &Analysis<'_>) -> Result<Self> {
        let is_fresh = analysis.resumes().is_none();
        // Without a version, `!STEP` is an older header that sets no increments.
        let has_version = analysis
            .last("!VERSION")
            .and_then(|card| card.integer_at(0, 0))
            .is_some_and(|n| n > 0);
        let is_step =
            |card: &&Card| card.name() == "!ISTEP" || (has_version && card.name() == "!STEP");
        let Some(step) = analysis.deck.cards.iter().find(is_step) else {
            return Ok(Self {
                end: is_fresh.then_some(1.0),
                increment: Some(1.0),
                has_amplitude: false,
            });
        };
        let substeps = step.integer("SUBSTEPS")?.unwrap_or(1) as f64;
        let has_times = step
            .field(0, 0)
            .is_some_and(|word| !word.starts_with(char::is_alphabetic));
        let length = if has_times {
            step.real_at(0, 1)
        } else {
            Some(1.0)
        };
        let increment = if has_times {
            step.real_at(0, 0)
                .zip(length)
                .map(|(time, length)| time / length)
        } else {
            Some(1.0 / substeps)
        };
        let is_even = is_fresh && !step.is("INC_TYPE", "AUTO") && step.get("TIMEPOINTS").is_none();
        Ok(Self {
            end: length.filter(|_| is_fresh),
            increment: increment.filter(|share| is_even && share * MOST_INCREMENTS >= 1.0),
            has_amplitude: step.get("AMP").is_some(),
        })
    }
}

fn steps_by_increment(
    range: StepRange,
    loading: &Loading,
    place: &str,
) -> Result<(Reading, Vec<u64>)> {
    ensure!(range.interval != 0, "{place}: INTERVAL must not be 0");
    let (reading, shares) = match loading.increment {
        _ if loading.has_amplitude => (Reading::UnknownIncrements, Vec::new()),
        None => (Reading::UnknownIncrements, vec![1.0]),
        Some(share) => {
            let before_the_end = (1..)
                .map(|n| f64::from(n) * share)
                .take_while(|&reached| reached < 1.0);
            (
                Reading::KnownIncrements,
                before_the_end.chain([1.0]).collect(),
            )
        }
    };
    // Step 0 stands for the initial temperatures, and has no file.
    let steps: BTreeSet<_> = shares
        .into_iter()
        .flat_map(|share| range.around(share))
        .filter(|&step| step != 0)
        .collect();
    if let Some(step) = steps.first().filter(|&&step| step < 0) {
        bail!(
            "{place}: the solver would read step {step}, since it starts one INTERVAL before SSTEP\n  \
             make SSTEP at least as large as INTERVAL, and no larger than READRESULT"
        );
    }
    Ok((reading, steps.into_iter().map(i64::unsigned_abs).collect()))
}

fn steps_by_time(
    case: &Case<'_>,
    entry: &Entry,
    range: StepRange,
    loading: &Loading,
    place: &str,
) -> Result<Vec<u64>> {
    let pattern = case.layout.pattern(entry);
    let mut found = case.layout.scan(entry, case.folder)?;
    if let Some(earlier) = case.folder.earlier.as_ref().filter(|_| found.is_empty()) {
        found = earlier.scan(&pattern);
    }
    let on_disk = found.into_iter().filter_map(|found| found.step);
    let in_range = on_disk.filter(|&step| {
        i64::try_from(step).is_ok_and(|step| (range.first..=range.last).contains(&step))
    });
    let mut steps = Vec::from_iter(in_range.collect::<BTreeSet<_>>());
    let example = pattern.fill(0, range.first.unsigned_abs());
    ensure!(
        !steps.is_empty() || example.starts_with('/'),
        "{place}: there is no file like {example} for any step from {} to {}",
        range.first,
        range.last
    );
    // The solver reads no further than the first step at or past its own end.
    let is_before_the_end = |&step: &u64| {
        loading
            .end
            .is_none_or(|end| time_of(case, &pattern, step).is_none_or(|time| time < end))
    };
    steps.truncate(steps.partition_point(is_before_the_end) + 1);
    Ok(steps)
}

/// The time that a result in text states among its first lines.
fn time_of(case: &Case<'_>, pattern: &Pattern, step: u64) -> Option<f64> {
    const HEADER_LINES: usize = 12;
    let mut file = TextFile::open(&case.folder.offered(&pattern.fill(0, step))?).ok()?;
    (0..HEADER_LINES).find(|_| matches!(file.next_line(), Ok(Some(b"TOTALTIME"))))?;
    std::str::from_utf8(file.next_line().ok()??)
        .ok()?
        .trim()
        .parse()
        .ok()
}

/// The steps that `-s` asks for, which must hold all that the solver reads.
pub fn choose(case: &Case<'_>, asked: &Steps, messages: Messages<'_>) -> Result<Vec<Need>> {
    let entry = case
        .control
        .find(Header::Result, "fstrTEMP")
        .filter(|entry| !case.finds_in_stage(entry));
    let Some(entry) = entry.filter(|entry| case.temperatures.is_some() || !entry.is("IO", "OUT"))
    else {
        return Ok(Vec::new());
    };
    let pattern = case.layout.pattern(entry);
    if pattern.fill(0, 0).starts_with('/') {
        return Ok(vec![case.of_all_ranks(pattern, vec![1], &entry.place)]);
    }
    let certain = case
        .temperatures
        .as_ref()
        .map_or(&[][..], |temperatures| &temperatures.certain);
    let mut found = case.layout.scan(entry, case.folder)?;
    let mut files_of_step: BTreeMap<u64, usize> = BTreeMap::new();
    found
        .iter()
        .filter_map(|found| found.step)
        .for_each(|step| *files_of_step.entry(step).or_default() += 1);
    if let Some(temperatures) = &case.temperatures {
        temperatures.check_on_disk(&files_of_step, &pattern)?;
    }
    if asked.is_all() {
        // A half-written step does no harm unless it is read.
        let is_wanted = |step: u64| {
            files_of_step[&step] >= case.layout.ranks || certain.binary_search(&step).is_ok()
        };
        found.retain(|found| found.step.is_some_and(is_wanted));
        if found.is_empty() && case.temperatures.is_none() {
            messages.warn(format!(
                "{}: there is no file like {}, and the analysis has no READRESULT that needs one",
                entry.place,
                pattern.fill(0, 1)
            ));
            return Ok(Vec::new());
        }
    }
    let chosen = choose_steps(
        &found,
        asked,
        Some(case.layout.ranks),
        &pattern,
        &entry.place,
        messages,
    )?;
    if let Some(temperatures) = &case.temperatures {
        temperatures.check_chosen(&chosen, messages)?;
    }
    Ok(vec![case.of_all_ranks(pattern, chosen, &entry.place)])
}

impl Temperatures {
    fn check_on_disk(&self, on_disk: &BTreeMap<u64, usize>, pattern: &Pattern) -> Result<()> {
        let absent: Vec<_> = self
            .certain
            .iter()
            .filter(|step| !on_disk.contains_key(step))
            .collect();
        let Some(&&first) = absent.first() else {
            return Ok(());
        };
        bail!(
            "{}: the solver reads steps {}, but {} is missing\n  steps that no rank has: {}",
            self.place,
            some_of(&self.certain),
            pattern.fill(0, first),
            some_of(&absent)
        )
    }

    /// `chosen` is ascending.
    fn check_chosen(&self, chosen: &[u64], messages: Messages<'_>) -> Result<()> {
        let place = &self.place;
        let is_left_out = |step: &u64| chosen.binary_search(step).is_err();
        if let Some(step) = self.certain.iter().find(|step| is_left_out(step)) {
            let harm = if self.reading == Reading::AllByTime {
                "change the result"
            } else {
                "abort the job"
            };
            bail!(
                "{place}: -s leaves out step {step}, which would {harm}\n  the solver reads steps {}; leave out -s",
                some_of(&self.certain)
            );
        }
        if self.reading == Reading::UnknownIncrements {
            let StepRange {
                first, interval, ..
            } = self.range;
            let mut possible = (-1..self.range.count())
                .map(|n| first + n * interval)
                .filter(|&step| step != 0);
            if let Some(step) = possible.find(|&step| {
                u64::try_from(step)
                    .ok()
                    .is_none_or(|step| is_left_out(&step))
            }) {
                messages.warn(format!(
                    "{place}: step {step} is not staged, and the job aborts if a load increment needs it"
                ));
            }
        }
        Ok(())
    }
}
