//! Which steps of a field are whole, with their times and ranges.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::fmt::Display;

use dfi::{FileFormat, FileInfo, Moment};

use super::findings::{Findings, Values, WholeStep};
use super::geometry::Geometry;
use super::header::{self, Header};
use super::ranges::FileValues;
use super::series::Series;
use crate::feedback::Amount;
use crate::source::Access;
use crate::sys::Walk;

#[derive(Clone)]
enum Fault {
    Unfinished(String),
    Foreign,
}

/// What is known of a step, from one rank's file or from several.
type Outcome = Result<WholeStep, Fault>;

fn unfinished(fault: impl Display) -> Fault {
    Fault::Unfinished(format!("{fault:#}"))
}

/// Looks at the files of one field.
#[derive(Clone, Copy)]
pub struct Examiner<'a> {
    pub series: &'a Series,
    pub geometry: &'a Geometry,
    /// That of the new index.
    pub info: &'a FileInfo,
    /// By step, for files that have none.
    pub old_times: &'a BTreeMap<u64, f64>,
    pub access: Access<'a>,
}

impl Examiner<'_> {
    /// `needs_values` tells whether the ranges of a step, at that time, are to be read.
    pub fn examine(self, steps: &[u64], needs_values: impl Fn(Moment) -> bool + Sync) -> Findings {
        let mut steps = steps.to_vec();
        let mut steps_in_a_file = 1;
        if self.series.has_records() {
            // A record is found by its place in the index, so that must list the earlier ones.
            let newest = steps.iter().max().copied();
            steps = self.series.steps.keys().copied().collect();
            steps.retain(|&step| Some(step) <= newest);
            steps_in_a_file = steps.len().max(1);
        }
        let sets: Vec<_> = steps.chunks(steps_in_a_file).collect();
        let ranks = self.geometry.ranks();
        let files = sets.len() * ranks;
        let title = format!("reading {}", self.series.prefix());
        let phase = self.access.messages.begin(&title, Amount::Files(files));
        let walk = Walk::new(self.access.threads, 0..files, |_| steps_in_a_file);
        let mut in_order = walk.map(|n| {
            let outcomes = self.examine_file(sets[n / ranks], n % ranks, &needs_values);
            phase.advance(1);
            outcomes
        });
        let mut findings = Findings::default();
        for steps in &sets {
            let mut joined = in_order.next().unwrap_or_default();
            for (rank, file) in (1..ranks).zip(&mut in_order) {
                let join = |(so_far, own): (Outcome, Outcome)| self.join(so_far?, own?, rank);
                joined = joined.into_iter().zip(file).map(join).collect();
            }
            note(steps, joined, &mut findings);
        }
        findings
    }

    /// `steps` are those of the file's records, from the first on.
    fn examine_file(
        self,
        steps: &[u64],
        rank: usize,
        needs_values: impl Fn(Moment) -> bool,
    ) -> Vec<Outcome> {
        let file = match self.open(steps[0], rank) {
            Ok(file) => file,
            Err(fault) => return steps.iter().map(|_| Err(fault.clone())).collect(),
        };
        let file_values = LazyCell::new(|| FileValues::new(file.clone(), self.info));
        let examine = |(record, &step): (usize, &u64)| {
            if record > 0 && record >= file.times.len() {
                let path = file.path.display();
                return Err(unfinished(format!("{path} has no record of step {step}")));
            }
            let time = file.times.get(record).or(self.old_times.get(&step));
            let mut moment = Moment::new(step, time.copied().unwrap_or(0.0));
            moment.averaged = file.averaged;
            let mut values = Values::Unread;
            if needs_values(moment) {
                let file_values = file_values.as_ref().map_err(unfinished)?;
                let ranges = file_values.ranges(record, self.access.threads);
                values = ranges
                    .map_err(unfinished)?
                    .map_or(Values::WithNan, Values::Within);
            }
            Ok(WholeStep {
                moment,
                has_time: time.is_some(),
                values,
            })
        };
        steps.iter().enumerate().map(examine).collect()
    }

    fn open(self, step: u64, rank: usize) -> Result<dfi::Header, Fault> {
        let path = self.series.path(step, rank);
        let file = header::read(&path).map_err(unfinished)?;
        if let Some(other) = file.step.filter(|&own| own != step) {
            let path = path.display();
            return Err(unfinished(format!("{path}: its header has step {other}")));
        }
        let header = Header::of(&file);
        let is_in_file = |name| file.variables.contains(name);
        let has_variables =
            file.format != FileFormat::NetCdf4 || self.info.variables.iter().all(is_in_file);
        if header.kind != self.geometry.kind || !has_variables || !self.geometry.fits(&header, rank)
        {
            return Err(Fault::Foreign);
        }
        Ok(file)
    }

    fn join(self, so_far: WholeStep, file: WholeStep, rank: usize) -> Outcome {
        let moment = so_far.moment;
        // A diverged run's time can be NaN.
        let bits = |moment: Moment| {
            let average = moment.averaged.map(|(steps, time)| (steps, time.to_bits()));
            (moment.time.to_bits(), average)
        };
        if bits(file.moment) != bits(moment) {
            return Err(unfinished(format!(
                "{}: its time or average is not that of rank 0",
                self.series.path(moment.step, rank).display()
            )));
        }
        let values = match (so_far.values, file.values) {
            (Values::Within(mut ranges), Values::Within(more)) => {
                ranges.merge(&more);
                Values::Within(ranges)
            }
            (Values::Unread, _) => Values::Unread,
            _ => Values::WithNan,
        };
        Ok(WholeStep { values, ..so_far })
    }
}

/// `steps` share their files. After a record that is left out, no other is in its place.
fn note(steps: &[u64], outcomes: Vec<Outcome>, findings: &mut Findings) {
    let mut first_fault = None;
    for (&step, outcome) in steps.iter().zip(outcomes) {
        match first_fault.clone().map_or(outcome, Err) {
            Ok(whole) => drop(findings.whole.insert(step, whole)),
            Err(fault) => {
                match &fault {
                    Fault::Unfinished(cause) => {
                        drop(findings.unfinished.insert(step, cause.clone()))
                    }
                    Fault::Foreign => findings.foreign.push(step),
                }
                first_fault = Some(fault);
            }
        }
    }
}
