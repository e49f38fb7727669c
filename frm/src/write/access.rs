//! Whether this user may make the changes that are left.

use std::collections::BTreeSet;
use std::path::Path;

use rustix::fs::{Access, access};
use rustix::io::Errno;

use super::Run;
use super::survey::UnitSurvey;
use crate::feedback::Problems;
use crate::plan::{Method, Mode};
use crate::sys::{parallel, paths};

pub fn check(run: &Run<'_>, surveys: &[UnitSurvey], problems: &mut Problems) {
    check_folders(run, surveys, problems);
    if run.plan.mode == Mode::Hardlink {
        check_links(run, surveys, problems);
    }
}

fn check_folders(run: &Run<'_>, surveys: &[UnitSurvey], problems: &mut Problems) {
    let mut folders = BTreeSet::new();
    for survey in surveys.iter().filter(|survey| survey.has_folder) {
        let written = survey.todo.iter().map(|todo| &run.plan.files[todo.file].name);
        let names = written.chain(survey.removals.iter().map(|removal| &removal.name));
        folders.extend(names.map(|name| paths::folder_of(&run.path(survey.unit, name)).to_owned()));
    }
    let folders = Vec::from_iter(folders);
    // A folder that is not there yet will be made in the nearest one that is.
    let fault = |n: usize| {
        let mut answers = folders[n].ancestors().map(|folder| (folder, access(folder, Access::WRITE_OK)));
        let (folder, answer) = answers.find(|(_, answer)| *answer != Err(Errno::NOENT))?;
        Some(format!("cannot write in {}: {}", folder.display(), answer.err()?))
    };
    problems.extend(parallel::map(run.options.threads, folders.len(), fault).into_iter().flatten());
}

fn check_links(run: &Run<'_>, surveys: &[UnitSurvey], problems: &mut Problems) {
    let files = surveys.iter().flat_map(|survey| &survey.todo).map(|todo| &run.plan.files[todo.file]);
    let sources: BTreeSet<_> =
        files.filter(|file| run.method(file) == Method::Hardlink).filter_map(|file| file.copied_source()).collect();
    let is_protected = std::fs::read("/proc/sys/fs/protected_hardlinks").is_ok_and(|setting| setting.starts_with(b"1"));
    let may_write = |path: &Path| access(path, Access::WRITE_OK).is_ok();
    let fault = sources.into_iter().find_map(|source| {
        let (seen, path) = (run.checked.seen(source)?, &run.plan.sources[source].path);
        let cause = if run.room.is_some_and(|room| room.device != seen.device) {
            format!(" into {}, which is on another file system", run.plan.root.display())
        } else if is_protected && !seen.is_own && !may_write(path) {
            ", which belongs to another user".to_owned()
        } else {
            return None;
        };
        Some(format!("cannot hard-link {}{cause}\n  use --mode symlink or dedup", path.display()))
    });
    problems.extend(fault);
}
