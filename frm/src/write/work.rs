//! What is left to do for a claim, in little memory. The names and contents come from the plan
//! again.

use std::collections::{BTreeMap, HashSet};

use super::destination::Destination;
use super::outcome::FileCount;
use super::unit_survey::{Action, UnitSurvey};
use crate::manifest::made_after;

/// About what is kept of a file that is there: its action, or its name if it has to go.
pub const BYTES_OF_AN_OLD_FILE: usize = 40;
const NANOSECONDS_IN_TWO_SECONDS: i64 = 2_000_000_000;

/// What is kept of all units' surveys.
#[derive(Default)]
pub struct Work {
    /// When the survey ended, and the work could begin.
    pub began: i64,
    /// A unit that found nothing of its own is not here.
    units: BTreeMap<usize, UnitWork>,
    /// The files of frm's own that go, and do not come back.
    pub obsolete: FileCount,
    /// No longer needed, but changed since frm wrote them.
    pub spared: FileCount,
    /// The number of files that go, for good or for a while.
    pub removals: usize,
    pub replaces_a_file: bool,
    /// The earliest moment that the time of a kept file tells of its making.
    oldest_kept: Option<i64>,
    /// Those times in the ledgers that a run might have given its files.
    used_times: HashSet<i64>,
}

/// What is kept of one survey.
pub struct UnitWork {
    /// In the placer's order. Empty if every file is to be created.
    actions: Box<[Action]>,
    /// These go first.
    pub indexes_to_remove: Names,
    pub others_to_remove: Names,
    /// Removed by a run that may have stopped before their folders.
    pub gone: Names,
}

/// Many names in one allocation. A name in a plan has no zero byte.
pub struct Names(Box<str>);

impl Names {
    fn new<'a>(names: impl Iterator<Item = &'a String> + Clone) -> Self {
        // A string that grew and shrank would leave a gap in the heap for each unit.
        let mut joined = String::with_capacity(names.clone().map(|name| name.len() + 1).sum());
        for name in names {
            joined += name;
            joined.push('\0');
        }
        Self(joined.into())
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_terminator('\0')
    }
}

impl Work {
    pub fn add(&mut self, survey: UnitSurvey, destination: &Destination<'_>) {
        let unit = survey.unit;
        let obsolete = survey.removals.iter().filter(|removal| !removal.comes_back);
        self.obsolete.add(
            obsolete
                .map(|removal| destination.path(unit, &removal.name))
                .collect::<FileCount>(),
        );
        self.removals += survey.removals.len();
        self.spared.add(survey.spared.iter().cloned().collect());

        let with_sources = survey
            .kept()
            .filter(|(planned, _)| planned.file.all_sources().next().is_some());
        let made = with_sources.map(|(_, placed)| made_after(placed.method, placed.stamp.modified));
        self.oldest_kept = made.chain(self.oldest_kept).min();

        let actions = || survey.files.iter().map(|(_, action)| *action);
        self.replaces_a_file |= actions().any(|action| matches!(action, Action::Replace { .. }));
        let creates_all = actions().all(|action| matches!(action, Action::Create));
        let has_own_folder = survey.has_folder && destination.has_rank_folders();
        if has_own_folder || !creates_all {
            let to_remove = |are_indexes: bool| {
                let removals = survey.removals.iter();
                let chosen = removals.filter(|removal| removal.is_index == are_indexes);
                Names::new(chosen.map(|removal| &removal.name))
            };
            let work = UnitWork {
                actions: if creates_all {
                    Box::default()
                } else {
                    actions().collect()
                },
                indexes_to_remove: to_remove(true),
                others_to_remove: to_remove(false),
                gone: Names::new(survey.gone.iter()),
            };
            self.units.insert(unit, work);
        }
    }

    /// The units that found something.
    pub fn units(&self) -> impl Iterator<Item = (usize, &UnitWork)> {
        self.units.iter().map(|(&unit, work)| (unit, work))
    }

    /// Whether a rank's folder was there.
    pub fn has_rank_folder(&self, unit: usize) -> bool {
        self.units.contains_key(&unit)
    }

    /// For each of a unit's files, in the placer's order, and without end.
    pub fn actions(&self, unit: usize) -> impl Iterator<Item = Action> {
        let found = self.units.get(&unit).map_or(&[][..], |work| &work.actions);
        found
            .iter()
            .copied()
            .chain(std::iter::repeat(Action::Create))
    }

    /// A moment before any of the claim's files was made, as far as their own times tell.
    pub fn all_made_after(&self) -> i64 {
        let modified = self.unused_time();
        self.oldest_kept.map_or(modified, |kept| kept.min(modified))
    }

    pub fn note_times(&mut self, times: Vec<i64>) {
        self.used_times.extend(
            times
                .into_iter()
                .filter(|time| time % NANOSECONDS_IN_TWO_SECONDS == 0),
        );
    }

    /// The time of last change that this run gives its files.
    ///
    /// It is in the past, so any later write changes it, and an even second, which every file
    /// system stores. It differs from all earlier ones, so a record that is written ahead of its
    /// file cannot match the file before it. Where a file does not get this time, `batch` and
    /// `examine` see to that.
    pub fn unused_time(&self) -> i64 {
        let mut time = (self.began / NANOSECONDS_IN_TWO_SECONDS - 1) * NANOSECONDS_IN_TWO_SECONDS;
        while self.used_times.contains(&time) {
            time -= NANOSECONDS_IN_TWO_SECONDS;
        }
        time
    }
}
