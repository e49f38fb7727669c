//! Holding a stage against FrontISTR's control files.

use super::expectations::{Expectations, Lack};
use crate::job::opinion::{Fault, Opinion, Ranks, faults_or_errors};

/// `None` if the stage is not for FrontISTR.
pub fn ask(ranks: Ranks<'_>) -> Option<Opinion> {
    // A stage of DFIs is for a solver that reads them, whatever came along.
    if !ranks.first.reads.is_empty() {
        return None;
    }
    let expectations =
        Expectations::read(ranks.root, ranks.count, ranks.first, ranks.threads).transpose()?;
    let found = expectations.and_then(|expectations| {
        ranks.faults(|unit| {
            let lacks = expectations.lacks(ranks.root, unit);
            let fault = |lack: Lack| Fault::of_a_file(unit.unit, &lack.name, lack.cause);
            Ok(lacks.into_iter().map(fault).collect())
        })
    });
    Some(Opinion {
        solver: Some("frontistr"),
        faults: faults_or_errors(found),
        unchecked: Vec::new(),
    })
}
