//! Whether this user may make the changes that are left.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};
use rustix::io::Errno;

use super::destination::Destination;
use super::unit_survey::UnitSurvey;
use crate::check::Checked;
use crate::feedback::Problems;
use crate::plan::{Method, Mode, SourceId, SourceSet};
use crate::sys::{Threads, paths};

/// There can be millions of sources and, with a folder for each step, of folders.
const CALLS_AT_ONCE: usize = 4096;

/// The folders that will change, and the sources that will be linked.
pub struct Changes<'a> {
    checked: &'a Checked<'a>,
    destination: &'a Destination<'a>,
    threads: Threads,
    /// Those that have not been asked about yet.
    folders: BTreeSet<PathBuf>,
    linked: SourceSet,
    faults: Problems,
}

impl<'a> Changes<'a> {
    pub fn new(
        checked: &'a Checked<'a>,
        destination: &'a Destination<'a>,
        threads: Threads,
    ) -> Self {
        Self {
            checked,
            destination,
            threads,
            folders: BTreeSet::new(),
            linked: SourceSet::new(&checked.plan.sources),
            faults: Problems::default(),
        }
    }

    pub fn add(&mut self, survey: &UnitSurvey) {
        let written = || survey.to_write().map(|(planned, _)| planned);
        // A move copies what it cannot link.
        if self.checked.plan.mode == Mode::Hardlink {
            let links = written().filter(|planned| planned.method == Method::Hardlink);
            for source in links.filter_map(|planned| planned.file.copied_source()) {
                self.linked.insert(source);
            }
        }
        if survey.has_folder {
            let removed = survey.removals.iter().map(|removal| &removal.name);
            let mut names: Vec<_> = written()
                .map(|planned| &planned.file.name)
                .chain(removed)
                .collect();
            names.dedup_by_key(|name| paths::folders_above(name).next_back());
            let folder = |name: &String| {
                paths::folder_of(&self.destination.path(survey.unit, name)).to_owned()
            };
            self.folders.extend(names.into_iter().map(folder));
        }
        if self.folders.len() >= CALLS_AT_ONCE {
            self.check_folders();
        }
    }

    fn check_folders(&mut self) {
        let folders = Vec::from_iter(std::mem::take(&mut self.folders));
        let faults = self
            .threads
            .map(folders.len(), |n| folder_fault(&folders[n]));
        self.faults.extend(faults.into_iter().flatten());
    }

    pub fn faults(mut self) -> Problems {
        self.check_folders();
        // One source that cannot be linked tells all that the user needs to know.
        let is_protected = std::sync::LazyLock::new(are_hard_links_protected);
        let mut waiting = self.linked.iter().peekable();
        let mut of_links = None;
        while of_links.is_none() && waiting.peek().is_some() {
            let sources: Vec<_> = waiting.by_ref().take(CALLS_AT_ONCE).collect();
            let check = |n| {
                self.link_fault(sources[n], *is_protected)
                    .map_or(Ok(()), Err)
            };
            of_links = self.threads.try_map(sources.len(), check).err();
        }
        self.faults.extend(of_links);
        self.faults
    }

    fn link_fault(&self, source: SourceId, is_protected: bool) -> Option<String> {
        let seen = self.checked.seen(source)?;
        let path = self.checked.plan.sources.path(source);
        let cause = if self
            .destination
            .free_space
            .is_some_and(|free| free.device != seen.device)
        {
            format!(
                " into {}, which is on another file system",
                self.destination.root.display()
            )
        } else if is_protected && !seen.is_own && access(&*path, Access::WRITE_OK).is_err() {
            ", which belongs to another user".to_owned()
        } else {
            return None;
        };
        Some(format!(
            "cannot hard-link {}{cause}\n  use --mode symlink or dedup",
            path.display()
        ))
    }
}

/// A folder that is not there yet will be made in the nearest one that is.
fn folder_fault(folder: &Path) -> Option<String> {
    for folder in folder.ancestors() {
        match access(folder, Access::WRITE_OK) {
            Ok(()) => return None,
            Err(Errno::NOENT) => {}
            Err(error) => return Some(format!("cannot write in {}: {error}", folder.display())),
        }
    }
    None
}

fn are_hard_links_protected() -> bool {
    std::fs::read("/proc/sys/fs/protected_hardlinks").is_ok_and(|setting| setting.starts_with(b"1"))
}
