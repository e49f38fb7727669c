//! Holding a stage against FrontISTR's control files.

use super::expectations::Expectations;
use crate::feedback::Problems;
use crate::job::opinion::{Fault, Opinion, Ranks};
use crate::manifest::UnitRecord;
use crate::sys::parallel;

/// `None` if the stage is not for FrontISTR. The control files of `first` speak for all ranks.
pub fn ask(ranks: Ranks<'_>, first: &UnitRecord) -> Option<Opinion> {
    // A stage of DFIs is for a solver that reads them, whatever came along.
    if !first.reads.is_empty() {
        return None;
    }
    let mut problems = Problems::default();
    let faults = match problems.note(Expectations::read(ranks.root, ranks.count, first).transpose()?) {
        Some(expectations) => {
            let of_rank = |n: usize| faults_of(ranks.units[n], &expectations, ranks);
            parallel::map(ranks.threads, ranks.units.len(), of_rank).into_iter().flatten().collect()
        }
        None => problems.into_iter().map(|cause| Fault { rank: None, file: None, cause }).collect(),
    };
    Some(Opinion { solver: Some("frontistr"), faults, unchecked: Vec::new() })
}

fn faults_of(unit: &UnitRecord, expectations: &Expectations, ranks: Ranks<'_>) -> Vec<Fault> {
    let lacks = expectations.lacks(ranks.root, unit).into_iter();
    lacks.map(|(file, cause)| Fault { rank: Some(unit.unit), file: Some(file), cause }).collect()
}
