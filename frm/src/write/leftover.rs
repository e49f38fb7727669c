//! A file that a job made from its staged inputs, and that the next job would prefer to the new inputs.
//!
//! FrontISTR copies the `!VISUAL` section of its analysis to `hecmw_vis.ini`. Only rank 0 writes over an old copy, so
//! in folders of their own the ranks would disagree about what to draw, and wait for each other for ever.

use std::fs::{self, Metadata};
use std::io::Read;
use std::path::Path;

use anyhow::Result;

use super::Run;
use super::survey::{Removal, Surveyor, UnitSurvey};
use crate::check::Stamp;
use crate::plan::{Arrangement, File, FileId, Method, Role};

/// The staged file that shows whose stage this is.
const INPUT: &str = "hecmw_ctrl.dat";
const NAME: &str = "hecmw_vis.ini";
const BEGINNING: &[u8; 7] = b"!VISUAL";

impl Surveyor<'_> {
    /// An unchanged stage keeps its leftover, since a running job reads it again at every output.
    pub fn find_leftover(&self, files: &[FileId], survey: &mut UnitSurvey) -> Result<()> {
        let Run { plan, checked, .. } = self.run;
        let planned = || files.iter().map(|&file| &plan.files[file]);
        let is_planned = |name| planned().any(|file| file.name == name);
        if !is_planned(INPUT) || is_planned(NAME) {
            return Ok(());
        }
        let path = self.run.path(survey.unit, NAME);
        let Some(entry) = self.entry(&path)? else { return Ok(()) };
        // A hard link follows an edit of its source with nothing to write.
        let mut sources = planned().flat_map(File::sources).filter_map(|&source| checked.seen(source));
        let is_stale =
            !survey.todo.is_empty() || sources.any(|seen| seen.stamp.modified > Stamp::from(&entry).modified);
        if is_stale && self.is_leftover(survey.unit, NAME, &entry) {
            survey.removals.push(Removal { name: NAME.to_owned(), role: Role::Input, frees: None });
        }
        Ok(())
    }

    /// Whether a file in the way may be replaced unasked.
    pub fn is_leftover(&self, unit: usize, name: &str, entry: &Metadata) -> bool {
        name == NAME
            && self.run.plan.arrangement == Arrangement::RankFolders
            && self.history.records(unit, name).iter().all(|record| record.method == Method::Found)
            && !self.is_source(unit, name)
            && is_the_solvers(&self.run.path(unit, name), entry)
    }
}

/// Whether the file at `path` is as the solver writes it, so that nothing is lost with it.
fn is_the_solvers(path: &Path, entry: &Metadata) -> bool {
    let mut start = [0; BEGINNING.len()];
    let is_read = entry.is_file() && fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    is_read && start.eq_ignore_ascii_case(BEGINNING)
}
