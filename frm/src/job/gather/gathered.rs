//! What earlier gathers have put into the output folder.
//!
//! The manifest tells, and not the gathered index, which a run removes while it replaces files.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;

use crate::check::{self, Stamp};
use crate::manifest::{Ledger, Provenance, Record};
use crate::paths;
use crate::plan::Arrangement;

pub struct Gathered<'a> {
    output: &'a Path,
    records: HashMap<String, Vec<Record>>,
}

impl<'a> Gathered<'a> {
    pub fn load(output: &'a Path) -> Result<Self> {
        Ok(Self { output, records: Ledger::records_by_place(output, Arrangement::OneFolder)? })
    }

    /// Whether the file at `place` is an unchanged copy of `source`, as that is now or was before it was moved.
    pub fn holds(&self, place: &str, source: &Path) -> bool {
        let is_copy = |record: &Record| {
            let (Provenance::File(from), real) = (&record.from, paths::in_real_folder(source)) else { return false };
            let is_current = |entry| check::digest_of_copy(&real, Stamp::from(&entry)) == record.digest.0;
            from.to_path() == real
                && source.metadata().ok().is_none_or(is_current)
                && self.output.join(place).symlink_metadata().is_ok_and(|entry| record.describes(&entry))
        };
        self.records.get(place).is_some_and(|records| records.iter().any(is_copy))
    }
}
