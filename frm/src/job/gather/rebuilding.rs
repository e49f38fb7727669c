//! The indexes that a killed job has left empty or cut. They are rebuilt in the output only.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use dfi::{Dataset, Index};

use super::contents::Contents;
use super::gathered::Gathered;
use super::layout::Layout;
use super::request::Gather;
use crate::feedback::{Problems, shell_word};
use crate::job::index::{Rebuilt, StageRescue};
use crate::source::Access;
use crate::sys::paths;

/// What has become of the DFIs that cannot be read.
#[derive(Default)]
pub struct Rebuilding {
    pub rebuilt: Vec<Arc<Dataset>>,
    /// Those that stay in the stage, with some or all of their files.
    pub broken: Vec<PathBuf>,
}

impl Rebuilding {
    /// Fails for a DFI that the command line names, and that cannot be rebuilt.
    pub fn of(
        unreadable: Vec<(PathBuf, anyhow::Error)>,
        request: &Gather,
        contents: &Contents<'_>,
        gathered: &Gathered<'_>,
        access: Access<'_>,
    ) -> Result<Self> {
        let mut rebuilding = Self::default();
        if unreadable.is_empty() {
            return Ok(rebuilding);
        }
        let written = contents.written();
        let written = written.map(|entry| (entry.rank, entry.name.as_str()));
        let rescue = StageRescue::new(&request.folder, written, &contents.written_dfis(), access)?;
        let dfis: Vec<_> = unreadable.iter().map(|(path, _)| path.clone()).collect();
        let moved = |dataset: &Dataset| moved_steps(dataset, request, gathered);
        let outcomes = rescue.rebuild(&dfis, moved, access);

        let mut left = Vec::new();
        for ((path, fault), outcome) in unreadable.into_iter().zip(outcomes) {
            match outcome {
                Some(Ok(rebuilt)) => rebuilding.take(rebuilt, access),
                Some(Err(obstacle)) => left.push((path, advice(&obstacle, &request.output))),
                None => left.push((path, cause_of(&fault))),
            }
        }
        left.retain(|(path, _)| !rebuilding.has_process(path));
        let mut problems = Problems::default();
        for (path, cause) in left {
            if request.takes_everything() {
                access.messages.warn(format!(
                    "{} is not whole, and is left; any files that it should list are taken \
                     unchecked\n  {cause}",
                    path.display()
                ));
            } else {
                problems.add(format!("{} cannot be gathered\n  {cause}", path.display()));
            }
            rebuilding.broken.push(path);
        }
        problems.into_result()?;
        Ok(rebuilding)
    }

    fn take(&mut self, rebuilt: Rebuilt, access: Access<'_>) {
        let path = rebuilt.dataset.path();
        let part = if rebuilt.was_cut {
            ""
        } else {
            "the proc DFI of "
        };
        access.messages.warn(format!(
            "{part}{} is not whole, and is rebuilt from the field files",
            path.display()
        ));
        if !rebuilt.is_complete {
            self.broken.push(path.to_owned());
        }
        self.rebuilt.push(Arc::new(rebuilt.dataset));
    }

    /// Whether the proc DFI at `path` has been rebuilt with an index.
    fn has_process(&self, path: &Path) -> bool {
        self.rebuilt.iter().any(|dataset| {
            Dataset::find_process(dataset.path(), dataset.index())
                .is_ok_and(|own| paths::without_dots(&own) == paths::without_dots(path))
        })
    }
}

/// The fault without its way out, which is this very command.
fn cause_of(fault: &anyhow::Error) -> String {
    let text = format!("{fault:#}");
    let lines = text.lines().filter(|line| !line.contains("`frm gather"));
    lines.collect::<Vec<_>>().join("\n")
}

fn advice(obstacle: &anyhow::Error, output: &Path) -> String {
    let output = shell_word(output);
    format!("{obstacle:#}\n  once the files are gathered, try `frm index {output} -o {output}`")
}

/// The gathered index, with the steps that came from this stage and that `dataset` does not list.
fn moved_steps(dataset: &Dataset, request: &Gather, gathered: &Gathered<'_>) -> Option<Index> {
    let layout = Layout::new(&request.folder, Arc::new(dataset.clone()));
    let is_moved = |step| {
        let name = dataset.field_name(step, 0);
        dataset.index().slice(step).is_none()
            && gathered.holds(&layout.place(&name), &layout.path(0, &name))
    };
    let mut earlier = Index::read(request.output.join(dataset.path().file_name()?)).ok()?;
    earlier.retain_steps(is_moved).ok()?;
    Some(earlier)
}
