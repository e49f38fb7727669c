//! What the files of a field's steps have shown.

use std::collections::BTreeMap;

use dfi::{Moment, Ranges};

use super::series::Series;
use crate::feedback::some_of;

const FAULTS_SHOWN: usize = 4;

/// Each step that was looked at is in one of these.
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
    /// If not, neither its files nor an old index has told one, and it is 0.
    pub has_time: bool,
    pub values: Values,
}

pub enum Values {
    Unread,
    Within(Ranges),
    WithNan,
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
            let mut faults: Vec<_> = self.unfinished.values().collect();
            faults.dedup();
            for fault in faults.iter().take(FAULTS_SHOWN) {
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

    pub fn without_time(&self) -> Vec<u64> {
        let steps = self.whole.iter().filter(|(_, step)| !step.has_time);
        steps.map(|(&step, _)| step).collect()
    }

    pub fn with_nan(&self) -> Vec<u64> {
        let steps = self.whole.iter();
        let with_nan = steps.filter(|(_, step)| matches!(step.values, Values::WithNan));
        with_nan.map(|(&step, _)| step).collect()
    }
}
