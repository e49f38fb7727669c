//! Compares one unit of the plan with the output folder, changing nothing: what is done, left, or
//! in the way.

use std::collections::{BTreeSet, HashSet};
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use anyhow::{Result, bail};

use super::decision::{self, Decision, Disposal};
use super::destination::entry_at;
use super::examine::{Examiner, Occupant};
use super::history::Records;
use super::placement::{Placed, Placement};
use crate::feedback::Problems;
use crate::plan::{Arrangement, Leftover, Method, Role};
use crate::sys::{Stamp, holes, paths};

/// What is left to do for one file of the plan.
#[derive(Clone, Copy)]
pub enum Action {
    Create,
    /// The new file is renamed over one of so many bytes of its own.
    Replace {
        frees: u64,
    },
    Keep(Placed),
}

/// A file that has to go before anything is written.
pub struct Removal {
    pub name: String,
    /// The bytes that this frees, unless other links to it remain.
    pub frees: Option<u64>,
    pub is_index: bool,
    /// Whether it is only out of the way for a while.
    pub comes_back: bool,
}

/// The state of one unit's folder.
#[derive(Default)]
pub struct UnitSurvey {
    pub unit: usize,
    pub has_folder: bool,
    /// In the placer's order. A file that has a problem is missing here.
    pub files: Vec<(Placement, Action)>,
    pub removals: Vec<Removal>,
    /// No longer needed, and already removed by a run that may have stopped before their folders.
    pub gone: Vec<String>,
    /// No longer needed, but changed since frm wrote them.
    pub spared: Vec<PathBuf>,
    pub problems: Problems,
}

impl UnitSurvey {
    /// For a rank whose folder is not there yet.
    pub fn of_nothing(unit: usize, files: Vec<Placement>) -> Self {
        let files = files
            .into_iter()
            .map(|file| (file, Action::Create))
            .collect();
        Self {
            unit,
            files,
            ..Self::default()
        }
    }

    pub fn to_write(&self) -> impl Iterator<Item = &(Placement, Action)> {
        self.files
            .iter()
            .filter(|(_, action)| !matches!(action, Action::Keep(_)))
    }

    pub fn kept(&self) -> impl Iterator<Item = (&Placement, Placed)> {
        self.files.iter().filter_map(|(file, action)| match action {
            Action::Keep(placed) => Some((file, *placed)),
            _ => None,
        })
    }
}

/// Surveys a unit whose folder is there.
pub struct Surveyor<'a> {
    pub examiner: &'a Examiner<'a>,
    pub unit: usize,
    pub records: &'a Records,
    pub leftover: Option<Leftover>,
    pub force: bool,
}

impl Surveyor<'_> {
    pub fn survey(&self, files: Vec<Placement>) -> Result<UnitSurvey> {
        let mut survey = UnitSurvey {
            unit: self.unit,
            has_folder: true,
            ..UnitSurvey::default()
        };
        if survey.problems.note(self.check_folders(&files)).is_none() {
            return Ok(survey);
        }
        let is_rank = self.examiner.destination.arrangement == Arrangement::RankFolders;
        if is_rank {
            self.find_unneeded(&files, &mut survey)?;
        }
        let mut is_changing = !survey.removals.is_empty();
        for file in files {
            let action = self.action_for(&file);
            // A comparison that was stopped is no fault of the file.
            (self.examiner.may_go_on)()?;
            let Some(mut action) = survey.problems.note(action) else {
                continue;
            };
            if is_rank && is_changing && file.file.role == Role::Index {
                action = withdraw(&file, action, &mut survey.removals);
            }
            is_changing |= !matches!(action, Action::Keep(_));
            survey.files.push((file, action));
        }
        self.find_leftover(&mut survey)?;
        Ok(survey)
    }

    /// Gives `look` what is under a name, if anything is.
    fn at<T>(&self, name: &str, look: impl FnOnce(Occupant<'_>) -> Result<T>) -> Result<Option<T>> {
        let path = self.examiner.destination.path(self.unit, name);
        let Some(entry) = entry_at(&path)? else {
            return Ok(None);
        };
        look(Occupant {
            unit: self.unit,
            name,
            path: &path,
            entry: &entry,
            records: self.records.of(name),
        })
        .map(Some)
    }

    /// A link among the folders would lead the files somewhere else, perhaps onto their sources.
    fn check_folders(&self, files: &[Placement]) -> Result<()> {
        let destination = self.examiner.destination;
        let names = files
            .iter()
            .map(|planned| planned.file.name.as_str())
            .filter(|name| !name.starts_with("../"));
        let inner: BTreeSet<_> = names.flat_map(paths::folders_above).collect();
        let is_written_to = destination.has_rank_folders() && !files.is_empty();
        let own = is_written_to.then(|| destination.folder_of(self.unit));
        for path in own.into_iter().chain(
            inner
                .into_iter()
                .map(|name| destination.path(self.unit, name)),
        ) {
            match entry_at(&path)? {
                Some(entry) if entry.is_symlink() => {
                    bail!(
                        "{} is a symbolic link; frm writes only into real folders",
                        path.display()
                    )
                }
                Some(entry) if !entry.is_dir() => {
                    bail!("{} is a file, where a folder is needed", path.display())
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn find_unneeded(&self, files: &[Placement], survey: &mut UnitSurvey) -> Result<()> {
        let planned: HashSet<_> = files
            .iter()
            .map(|planned| planned.file.name.as_str())
            .collect();
        for (name, _) in self.records.by_name() {
            if planned.contains(name) || !paths::stays_inside(name) {
                continue;
            }
            let found = self.at(name, |occupant| {
                match decision::if_unneeded(self.examiner.unneeded(occupant)) {
                    Disposal::Remove => survey.removals.push(Removal {
                        name: name.to_owned(),
                        frees: own_bytes(occupant.entry),
                        is_index: occupant
                            .record()
                            .is_some_and(|record| record.role == Role::Index),
                        comes_back: false,
                    }),
                    Disposal::Leave => {}
                    Disposal::LeaveAndTell => survey.spared.push(occupant.path.to_owned()),
                }
                Ok(())
            })?;
            if found.is_none() {
                survey.gone.push(name.to_owned());
            }
        }
        Ok(())
    }

    fn action_for(&self, planned: &Placement) -> Result<Action> {
        let action = self.at(&planned.file.name, |occupant| {
            self.action_over(occupant, planned)
        })?;
        Ok(action.unwrap_or(Action::Create))
    }

    fn action_over(&self, occupant: Occupant<'_>, planned: &Placement) -> Result<Action> {
        let path = occupant.path.display();
        if self.examiner.is_source(occupant) {
            bail!("{path} is a source, and would be overwritten\n  choose another output folder");
        }
        if occupant.entry.is_dir() {
            bail!("{path} is a folder, where a file is needed");
        }
        let digest = self.examiner.checked.digest(&planned.file);
        let existing = self
            .examiner
            .needed(occupant, planned, digest, self.leftover)?;
        match decision::if_needed(existing, self.force) {
            Decision::Keep(method) => {
                let mut stamp = Stamp::from(occupant.entry);
                // A record has the size of what a link leads to.
                if occupant.entry.is_symlink() {
                    stamp.bytes = planned.bytes;
                }
                let was_result = occupant.record().is_some_and(|record| record.result);
                Ok(Action::Keep(Placed {
                    method,
                    stamp,
                    digest: digest.unwrap_or_default(),
                    was_result,
                }))
            }
            Decision::Replace => Ok(Action::Replace {
                frees: own_bytes(occupant.entry).unwrap_or(0),
            }),
            Decision::Refuse(reason) => bail!("{path} {reason}"),
        }
    }

    /// An unchanged stage keeps its leftover, since a running job reads it again at every output.
    fn find_leftover(&self, survey: &mut UnitSurvey) -> Result<()> {
        let planned = || survey.files.iter().map(|(planned, _)| &planned.file);
        let is_unplanned = |leftover: &Leftover| planned().all(|file| file.name != leftover.name);
        let Some(leftover) = self.leftover.filter(is_unplanned) else {
            return Ok(());
        };
        let must_go = self.at(leftover.name, |occupant| {
            let made = Stamp::from(occupant.entry).modified;
            // A hard link follows an edit of its source with nothing to write.
            let mut sources =
                planned().filter_map(|file| self.examiner.checked.seen(file.copied_source()?));
            let is_stale = survey.to_write().next().is_some()
                || sources.any(|seen| seen.stamp.modified > made);
            Ok(is_stale && occupant.is(leftover) && !self.examiner.is_source(occupant))
        })?;
        if must_go == Some(true) {
            let name = leftover.name.to_owned();
            survey.removals.push(Removal {
                name,
                frees: None,
                is_index: false,
                comes_back: false,
            });
        }
        Ok(())
    }
}

/// An index may not stand while the files that it lists come and go. So it is removed first, and
/// written anew.
fn withdraw(index: &Placement, action: Action, removals: &mut Vec<Removal>) -> Action {
    let frees = match action {
        Action::Replace { frees } => frees,
        Action::Keep(placed) if placed.method != Method::Found => placed.stamp.bytes,
        Action::Keep(_) | Action::Create => return action,
    };
    let name = index.file.name.clone();
    removals.push(Removal {
        name,
        frees: Some(frees),
        is_index: true,
        comes_back: true,
    });
    Action::Create
}

/// What a file that has no other name takes of the disk, without its holes.
fn own_bytes(entry: &Metadata) -> Option<u64> {
    let stored = entry.len().min(holes::stored_bytes(entry));
    (entry.nlink() == 1).then_some(stored)
}
