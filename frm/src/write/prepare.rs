//! Surveying all units of a claim, and every check of the output folder. Nothing is changed.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;

use super::access::Changes;
use super::content::Comparer;
use super::destination::Destination;
use super::examine::Examiner;
use super::history::{History, Records, ensure_room};
use super::meter::Load;
use super::options::Options;
use super::outcome::FileCount;
use super::placement::Placer;
use super::root::{Root, Top};
use super::sharing::SharedContent;
use super::space::{Demand, WAY_PAST};
use super::survey::Surveyor;
use super::trial::Trials;
use super::ungathered::{self, Strays};
use super::unit_survey::{Action, UnitSurvey};
use super::work::{BYTES_OF_AN_OLD_FILE, Work};
use crate::feedback::{Amount, Messages, Problems};
use crate::manifest::{Claim, Digest, Receipt};
use crate::plan::{Basis, File, Method, Role};
use crate::sys::compare::MayGoOn;
use crate::sys::{Walk, settling};

/// All that a run needs to know before its first change.
pub struct Prepared {
    pub history: History,
    pub work: Work,
    pub shared: SharedContent,
    pub load: Load,
    /// The closing unit's indexes that are there, and are frm's to write again.
    pub listings: Vec<PathBuf>,
    /// A job's output that is in danger from the next job.
    pub ungathered: FileCount,
    /// The links to try before anything is changed.
    pub trials: Trials,
    /// The tags of the runs that may have left temporary files.
    pub dead_runs: HashSet<Digest>,
    /// Of space and inodes, which `--force` has got past.
    pub shortages: Vec<String>,
    /// All that stands in the way. With any, the rest is only good for messages.
    pub problems: Problems,
}

/// What the look at one unit gives.
struct Findings {
    survey: UnitSurvey,
    recorded_times: Vec<i64>,
    strays: Strays,
}

pub fn prepare(
    placer: Placer<'_>,
    destination: &Destination<'_>,
    claim: &Claim,
    options: Options,
    messages: Messages<'_>,
    may_go_on: MayGoOn<'_>,
) -> Result<Prepared> {
    destination.ensure_writable()?;
    let checked = placer.checked;
    let plan = checked.plan;
    let history = History::load(destination, claim, options.threads, messages, may_go_on)?;
    let receipt = Receipt::read(destination.root);
    let own = claim.units.start..claim.units.end.min(plan.unit_count());
    let surplus = history.ranks_beyond(plan.unit_count());
    let examiner = Examiner {
        checked,
        destination,
        archive: history.archive(),
        receipt: &receipt,
        comparer: Comparer::new(checked, options.threads, may_go_on),
        threads: options.threads,
        may_go_on,
        dependants: None.into(),
    };
    let root = Root::look_at(destination, claim, &plan.mode)?;
    let mut dead_runs = history.dead_runs();
    dead_runs.extend(&root.dead_runs);

    let amount = Amount::Units(own.len() + surplus.len());
    let phase = messages.begin("surveying the output", amount);
    if root.has_rank_folders() || !history.archive().entries().is_empty() {
        checked.locate_sources();
    }
    let look_at = |number: usize| {
        may_go_on()?;
        let (unit, files) = placer.unit(number)?;
        let records = history.take_over(
            number,
            files.iter().map(|planned| planned.file.name.as_str()),
        )?;
        let top = root.top_of(number);
        let survey = if destination.has_rank_folders() && top == Top::Missing {
            UnitSurvey::of_nothing(number, files)
        } else {
            let surveyor = Surveyor {
                examiner: &examiner,
                unit: number,
                records: &records,
                leftover: unit.leftover,
                force: options.force,
                top,
            };
            surveyor.survey(files)?
        };
        phase.advance(1);
        anyhow::Ok(Findings::new(survey, &records, &examiner))
    };
    let weight = |unit| plan.weight(unit).max(history.weight(unit));
    let through_own = || Walk::new(options.threads, own.clone(), weight);
    let through_surplus = || Walk::new(options.threads, 0..surplus.len(), |n| weight(surplus[n]));
    let old_files: usize = own
        .clone()
        .chain(surplus.iter().copied())
        .map(|unit| history.weight(unit))
        .sum();
    let in_hand = through_own().bytes().max(through_surplus().bytes());
    ensure_room(in_hand + old_files * BYTES_OF_AN_OLD_FILE)?;
    let all_findings = through_own()
        .map(look_at)
        .chain(through_surplus().map(|n| look_at(surplus[n])));

    let mut problems = Problems::default();
    let mut work = Work::default();
    let mut shared = SharedContent::default();
    let mut changes = Changes::new(checked, destination, options.threads);
    let mut demand = Demand::new(
        destination.free_space,
        options.threads.at_present(),
        &plan.mode,
    );
    let mut trials = Trials::default();
    let mut listings = Vec::new();
    let mut ungathered = FileCount::default();
    for findings in all_findings {
        let mut findings = findings?;
        let survey = &mut findings.survey;
        problems.extend(std::mem::take(&mut survey.problems));
        if problems.is_full() {
            return Err(problems.into());
        }
        changes.add(survey);
        trials.add(survey, checked);
        demand.add(survey, |planned| shared.add_new_link(planned, checked));
        shared.add_kept_links(survey);
        if plan.closing_unit().contains(&survey.unit) {
            listings = standing_indexes(survey, destination);
        }
        ungathered.add(findings.strays.output);
        dead_runs.extend(findings.strays.dead_runs);
        work.note_times(findings.recorded_times);
        work.add(findings.survey, destination);
    }
    work.began = settling::now();
    problems.extend(changes.faults());
    let without_links = demand.shortages_without_links(plan).into_iter().next();
    trials.settle(without_links.filter(|_| !options.force));
    let mut shortages = demand.shortages(plan);
    if !options.force {
        let refusal = |shortage| format!("{shortage}\n  {WAY_PAST}");
        problems.extend(shortages.drain(..).map(refusal));
    }
    Ok(Prepared {
        history,
        work,
        shared,
        load: demand.load(),
        listings,
        ungathered,
        trials,
        dead_runs,
        shortages,
        problems,
    })
}

impl Findings {
    fn new(survey: UnitSurvey, records: &Records, examiner: &Examiner<'_>) -> Self {
        let destination = examiner.destination;
        let strays = if survey.has_folder && destination.has_rank_folders() {
            ungathered::find(
                destination,
                &survey,
                records,
                examiner.receipt,
                examiner.threads,
            )
        } else {
            Strays::default()
        };
        let mut recorded_times: Vec<_> = records.times().collect();
        recorded_times.dedup();
        Self {
            survey,
            recorded_times,
            strays,
        }
    }
}

fn standing_indexes(survey: &UnitSurvey, destination: &Destination<'_>) -> Vec<PathBuf> {
    let is_frms = |action: &Action| match action {
        Action::Create => false,
        Action::Replace { .. } => true,
        Action::Keep(placed) => placed.method != Method::Found,
    };
    // Without it, a run that is cut off would lose the steps of earlier ones.
    let must_stay = |file: &File| matches!(file.basis.as_deref(), Some(Basis::Extended { .. }));
    let indexes = survey.files.iter().filter(|(planned, action)| {
        planned.file.role == Role::Index && is_frms(action) && !must_stay(&planned.file)
    });
    indexes
        .map(|(planned, _)| destination.path(survey.unit, &planned.file.name))
        .collect()
}
