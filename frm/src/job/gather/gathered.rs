//! What earlier gathers have put into the output folder.
//!
//! The manifest tells, and not the gathered index, which a run removes while it replaces files.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;

use crate::manifest::{Provenance, Record, Recorded};
use crate::plan::Arrangement;
use crate::sys::{Threads, compare, paths};

/// The output folder, as its manifest describes it.
pub struct Gathered<'a> {
    output: &'a Path,
    /// By path from the output folder.
    records: HashMap<String, Vec<Record>>,
}

impl<'a> Gathered<'a> {
    pub fn load(output: &'a Path) -> Result<Self> {
        Ok(Self {
            output,
            records: Recorded::read(output, Arrangement::OneFolder)?.by_place,
        })
    }

    /// Whether something that no gather wrote is at `place`, as the case's own file is in the
    /// case's folder.
    pub fn has_foreign(&self, place: &str) -> bool {
        !self.records.contains_key(place) && self.output.join(place).symlink_metadata().is_ok()
    }

    /// Whether `source` cannot be put at `place` without the loss of what is there.
    pub fn is_in_the_way(&self, place: &str, source: &Path) -> bool {
        let path = self.output.join(place);
        path.symlink_metadata().is_ok()
            && !self.holds(place, source)
            && !compare::holds_start_of(&path, source, Threads::serial(), compare::ALWAYS)
                .unwrap_or(false)
    }

    /// Whether the file at `place` is an unchanged copy of `source`, as that is now or was before
    /// it was moved.
    pub fn holds(&self, place: &str, source: &Path) -> bool {
        let Some(records) = self.records.get(place) else {
            return false;
        };
        let Ok(entry) = self.output.join(place).symlink_metadata() else {
            return false;
        };
        let real = paths::in_real_folder(source);
        let original = source.metadata();
        let is_from_source = |record: &Record| match (&record.from, &original) {
            (Provenance::File(from), Ok(original)) => {
                from.as_path() == real && record.is_copy_of(&real, original)
            }
            (Provenance::File(from), Err(_)) => from.as_path() == real,
            _ => false,
        };
        records
            .iter()
            .any(|record| is_from_source(record) && record.describes(&entry))
    }
}
