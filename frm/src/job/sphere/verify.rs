//! Whether the SBX and SPX files of a stage are whole.

use std::collections::HashSet;
use std::path::Path;

use dfi::Header;

use super::input::format_by_ending;
use crate::job::opinion::{Fault, Ranks, faults_or_errors};
use crate::manifest::{Record, UnitRecord};

fn has_header(file: &&Record) -> bool {
    format_by_ending(Path::new(&file.name)).is_some()
}

/// `known` are the faults that were found already.
pub fn faults(ranks: Ranks<'_>, known: &[Fault]) -> Vec<Fault> {
    // A stage of DFIs is for a solver that reads them, whatever came along.
    if !ranks.first.reads.is_empty() {
        return Vec::new();
    }
    let known: HashSet<_> = known
        .iter()
        .map(|fault| (fault.rank, fault.file.as_deref()))
        .collect();
    let of_rank = |unit: &UnitRecord| {
        let is_new = |file: &&Record| !known.contains(&(Some(unit.unit), Some(&*file.name)));
        let fault = |file: &Record| {
            let error = Header::read(ranks.folder(unit.unit).join(&file.name)).err()?;
            Some(Fault::of_a_file(
                unit.unit,
                &file.name,
                error.cause().to_owned(),
            ))
        };
        Ok(unit
            .files
            .iter()
            .filter(has_header)
            .filter(is_new)
            .filter_map(fault)
            .collect())
    };
    faults_or_errors(ranks.faults(of_rank))
}
