//! What an earlier job left in a rank folder, and may go unasked since nothing is lost with it.

use std::fs::{self, Metadata};
use std::io::Read;
use std::path::Path;

use anyhow::Result;

use super::Run;
use super::survey::{Removal, Surveyor, UnitSurvey};
use crate::plan::{File, FileId, Leftover, Method, Role};
use crate::sys::Stamp;

impl Surveyor<'_> {
    /// An unchanged stage keeps its leftover, since a running job reads it again at every output.
    pub fn find_leftover(&self, files: &[FileId], survey: &mut UnitSurvey) -> Result<()> {
        let Run { plan, checked, .. } = self.run;
        let planned = || files.iter().map(|&file| &plan.files[file]);
        let is_unplanned = |leftover: &Leftover| planned().all(|file| file.name != leftover.name);
        let Some(Leftover { name, .. }) = plan.leftover.filter(is_unplanned) else { return Ok(()) };
        let path = self.run.path(survey.unit, name);
        let Some(entry) = self.entry(&path)? else { return Ok(()) };
        // A hard link follows an edit of its source with nothing to write.
        let mut sources = planned().flat_map(File::sources).filter_map(|&source| checked.seen(source));
        let is_stale =
            !survey.todo.is_empty() || sources.any(|seen| seen.stamp.modified > Stamp::from(&entry).modified);
        if is_stale && self.is_leftover(survey.unit, name, &entry) {
            survey.removals.push(Removal { name: name.to_owned(), role: Role::Input, frees: None });
        }
        Ok(())
    }

    /// Whether a file in the way is the plan's leftover, or an index that has been gathered.
    pub fn is_expendable(&self, unit: usize, file: &File, entry: &Metadata) -> bool {
        let is_gathered = || self.history.receipt.covers(&self.run.plan.place(unit, &file.name), Stamp::from(entry));
        (file.role == Role::Index && is_gathered()) || self.is_leftover(unit, &file.name, entry)
    }

    fn is_leftover(&self, unit: usize, name: &str, entry: &Metadata) -> bool {
        let Some(leftover) = self.run.plan.leftover.filter(|leftover| leftover.name == name) else { return false };
        self.history.records(unit, name).iter().all(|record| record.method == Method::Found)
            && !self.is_source(unit, name)
            && entry.is_file()
            && begins_with(&self.run.path(unit, name), leftover.beginning)
    }
}

fn begins_with(path: &Path, beginning: &str) -> bool {
    let mut start = vec![0; beginning.len()];
    let is_read = fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && start.eq_ignore_ascii_case(beginning.as_bytes())
}
