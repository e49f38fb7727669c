//! Which steps of a field are whole, with their times and ranges. Each file is opened once.

use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use dfi::{Moment, Ranges};

use super::geometry::Geometry;
use super::header::FieldFile;
use super::series::Series;
use crate::feedback::{Amount, some_of};
use crate::source::Access;
use crate::sys::Walk;

const FAULTS_SHOWN: usize = 4;

/// What the files of some steps have shown.
#[derive(Default)]
pub struct Findings {
    pub whole: BTreeMap<u64, WholeStep>,
    /// With the first fault of each.
    pub unfinished: BTreeMap<u64, String>,
    /// The steps of another grid, division or type, as another job in the same folder leaves them.
    pub foreign: Vec<u64>,
}

/// A step, or one file of it.
pub struct WholeStep {
    pub moment: Moment,
    pub values: Values,
}

pub enum Values {
    Unread,
    Within(Ranges),
    WithNan,
}

enum Fault {
    Unfinished(anyhow::Error),
    Foreign,
}

/// Looks at the files of one field.
#[derive(Clone, Copy)]
pub struct Examiner<'a> {
    pub series: &'a Series,
    pub geometry: &'a Geometry,
    pub access: Access<'a>,
}

impl Examiner<'_> {
    /// `needs_values` tells whether the ranges of a step, at that time, are to be read.
    pub fn examine(self, steps: &[u64], needs_values: impl Fn(Moment) -> bool + Sync) -> Findings {
        let ranks = self.geometry.ranks();
        let files = steps.len() * ranks;
        let title = format!("reading {}", self.series.prefix());
        let phase = self.access.messages.begin(&title, Amount::Files(files));
        let mut in_order = Walk::evenly(self.access.threads, 0..files).map(|n| {
            let file = self.examine_file(steps[n / ranks], n % ranks, &needs_values);
            phase.advance(1);
            file
        });
        let mut findings = Findings::default();
        for &step in steps {
            let files = in_order.by_ref().take(ranks).enumerate();
            let joined = files.reduce(|(_, so_far), (rank, file)| {
                (
                    rank,
                    so_far.and_then(|so_far| self.join(so_far, file?, rank)),
                )
            });
            match joined.map(|(_, step)| step) {
                Some(Ok(whole)) => drop(findings.whole.insert(step, whole)),
                Some(Err(Fault::Unfinished(fault))) => {
                    findings.unfinished.insert(step, format!("{fault:#}"));
                }
                Some(Err(Fault::Foreign)) | None => findings.foreign.push(step),
            }
        }
        findings
    }

    fn examine_file(
        self,
        step: u64,
        rank: usize,
        needs_values: impl Fn(Moment) -> bool,
    ) -> Result<WholeStep, Fault> {
        let path = self.series.path(step, rank);
        let file = FieldFile::open(&path).map_err(Fault::Unfinished)?;
        let moment = file.header.moment;
        if moment.step != step {
            let fault = anyhow!("{}: its header has step {}", path.display(), moment.step);
            return Err(Fault::Unfinished(fault));
        }
        if file.header.kind != self.geometry.kind || !self.geometry.fits(&file.header, rank) {
            return Err(Fault::Foreign);
        }
        let values = if needs_values(moment) {
            let ranges = file.ranges(self.geometry.guide_cells, self.access.threads);
            let ranges = ranges.map_err(Fault::Unfinished)?;
            ranges.map_or(Values::WithNan, Values::Within)
        } else {
            Values::Unread
        };
        Ok(WholeStep { moment, values })
    }

    fn join(self, so_far: WholeStep, file: WholeStep, rank: usize) -> Result<WholeStep, Fault> {
        let moment = so_far.moment;
        // A diverged run's time can be NaN.
        let bits = |moment: Moment| {
            let average = moment.averaged.map(|(steps, time)| (steps, time.to_bits()));
            (moment.time.to_bits(), average)
        };
        if bits(file.moment) != bits(moment) {
            return Err(Fault::Unfinished(anyhow!(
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
        Ok(WholeStep { moment, values })
    }
}

impl Findings {
    pub fn has_left_any(&self) -> bool {
        !self.unfinished.is_empty() || !self.foreign.is_empty()
    }

    /// What there is to say of the steps that are left out.
    pub fn left_out(&self, series: &Series) -> Vec<String> {
        let label = series.label();
        let mut messages = Vec::new();
        if !self.unfinished.is_empty() {
            let steps: Vec<_> = self.unfinished.keys().collect();
            let mut message = format!("{label}: step {} is not whole", some_of(&steps));
            for fault in self.unfinished.values().take(FAULTS_SHOWN) {
                message += &format!("\n  {fault}");
            }
            messages.push(message);
        }
        if let (Some(first), Some(last)) = (self.foreign.first(), self.foreign.last()) {
            messages.push(format!(
                "{label}: step {} has files of another grid, division or type\n  \
                 `frm index -s {first}..{last}` can index those into another folder",
                some_of(&self.foreign)
            ));
        }
        messages
    }

    pub fn with_nan(&self) -> Vec<u64> {
        let steps = self.whole.iter();
        let with_nan = steps.filter(|(_, step)| matches!(step.values, Values::WithNan));
        with_nan.map(|(&step, _)| step).collect()
    }
}
