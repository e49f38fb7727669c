//! Compares one unit of the plan with the output folder, changing nothing: what is done, left, or
//! in the way.

use std::collections::{BTreeSet, HashSet};
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::decision::{self, Decision, Disposal};
use super::destination::entry_at;
use super::examine::{Examiner, Occupant};
use super::history::Records;
use super::placement::{Placed, Placement};
use super::root::Top;
use super::unit_survey::{Action, Removal, UnitSurvey};
use crate::plan::{Arrangement, Basis, File, Leftover, Method, Role};
use crate::sys::{Stamp, holes, paths, settling};

/// Surveys a unit whose folder is there.
pub struct Surveyor<'a> {
    pub examiner: &'a Examiner<'a>,
    pub unit: usize,
    pub records: &'a Records,
    pub leftover: Option<Leftover>,
    pub force: bool,
    pub top: Top,
}

/// What is to become of a recorded name that the plan does not have.
enum Fate {
    Removed(Removal),
    Left,
    Spared(PathBuf),
}

impl Surveyor<'_> {
    pub fn survey(&self, files: Vec<Placement>) -> Result<UnitSurvey> {
        let mut survey = UnitSurvey {
            unit: self.unit,
            has_folder: true,
            ..UnitSurvey::default()
        };
        let Some(missing) = survey.problems.note(self.missing_folders(&files)) else {
            return Ok(survey);
        };
        let is_rank = self.examiner.destination.arrangement == Arrangement::RankFolders;
        if is_rank {
            self.find_unneeded(&files, &mut survey)?;
        }
        let actions = self.examiner.threads.try_map(files.len(), |n| {
            let action = self.action_for(&files[n], &missing);
            // A comparison that was stopped is no fault of the file.
            (self.examiner.may_go_on)().map(|()| action)
        })?;
        let mut is_changing = !survey.removals.is_empty();
        for (file, action) in files.into_iter().zip(actions) {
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

    /// The folders that the files need, and that are not there.
    ///
    /// A link among the folders would lead the files somewhere else, perhaps onto their sources.
    fn missing_folders<'f>(&self, files: &'f [Placement]) -> Result<HashSet<&'f str>> {
        let destination = self.examiner.destination;
        if self.top == Top::Other && !files.is_empty() {
            is_there(&destination.folder_of(self.unit))?;
        }
        let names = files
            .iter()
            .map(|planned| planned.file.name.as_str())
            .filter(|name| !name.starts_with("../") && self.top != Top::Missing);
        let inner: BTreeSet<_> = names.flat_map(paths::folders_above).collect();
        let inner = Vec::from_iter(inner);
        let look = |n: usize| {
            let is_there = is_there(&destination.path(self.unit, inner[n]))?;
            anyhow::Ok((!is_there).then_some(inner[n]))
        };
        let missing = self.examiner.threads.try_map(inner.len(), look)?;
        Ok(missing.into_iter().flatten().collect())
    }

    fn find_unneeded(&self, files: &[Placement], survey: &mut UnitSurvey) -> Result<()> {
        let planned: HashSet<_> = files
            .iter()
            .map(|planned| planned.file.name.as_str())
            .collect();
        let recorded = self.records.by_name().map(|(name, _)| name);
        let names: Vec<_> = recorded
            .filter(|name| !planned.contains(name) && paths::stays_inside(name))
            .collect();
        let fates = self.examiner.threads.try_map(names.len(), |n| {
            (self.examiner.may_go_on)()?;
            self.at(names[n], |occupant| Ok(self.fate_of(occupant)))
        })?;
        for (name, fate) in names.into_iter().zip(fates) {
            match fate {
                Some(Fate::Removed(removal)) => survey.removals.push(removal),
                Some(Fate::Left) => {}
                Some(Fate::Spared(path)) => survey.spared.push(path),
                None => survey.gone.push(name.to_owned()),
            }
        }
        Ok(())
    }

    fn fate_of(&self, occupant: Occupant<'_>) -> Fate {
        match decision::if_unneeded(self.examiner.unneeded(occupant)) {
            Disposal::Remove => Fate::Removed(Removal {
                name: occupant.name.to_owned(),
                frees: own_bytes(occupant.entry),
                is_index: occupant
                    .record()
                    .is_some_and(|record| record.role == Role::Index),
                comes_back: false,
            }),
            Disposal::Leave => Fate::Left,
            Disposal::LeaveAndTell => Fate::Spared(occupant.path.to_owned()),
        }
    }

    /// Nothing is looked for in a folder that is `missing`.
    fn action_for(&self, planned: &Placement, missing: &HashSet<&str>) -> Result<Action> {
        let name = &planned.file.name;
        let is_below_missing_top = self.top == Top::Missing && !name.starts_with("../");
        if is_below_missing_top || paths::folders_above(name).any(|folder| missing.contains(folder))
        {
            return Ok(Action::Create);
        }
        let action = self.at(name, |occupant| self.action_over(occupant, planned))?;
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
            Decision::Replace => {
                if let Some(basis) = &planned.file.basis {
                    self.ensure_nothing_is_dropped(basis, occupant)?;
                }
                let frees = own_bytes(occupant.entry).unwrap_or(0);
                Ok(Action::Replace { frees })
            }
            Decision::Refuse(reason) => bail!("{path} {reason}"),
        }
    }

    /// For a listing that is about to be replaced.
    fn ensure_nothing_is_dropped(&self, basis: &Basis, listing: Occupant<'_>) -> Result<()> {
        let path = listing.path.display();
        if basis.stamp() != Some(Stamp::from(listing.entry)) {
            bail!(
                "{path} changed while frm was at work, and may list further steps\n  \
                 run the same command again"
            );
        }
        match basis {
            Basis::Conflicting { reason, .. } if !self.force => bail!("{path} {reason}"),
            _ => Ok(()),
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
            let is_stale = survey.to_write().next().is_some()
                || planned().any(|file| self.may_be_edited_since(file, made));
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

    /// A hard link follows an edit of its source with nothing to write. The records tell whether
    /// there was one since the last staging, and the times only whether it came before `made`.
    fn may_be_edited_since(&self, file: &File, made: i64) -> bool {
        let checked = self.examiner.checked;
        let Some(edited) = checked.seen_original(file).map(|seen| seen.stamp.modified) else {
            return false;
        };
        let records = self.records.of(&file.name);
        if records.is_empty() {
            return edited > made;
        }
        let digest = checked.digest(file);
        records.iter().all(|record| Some(record.digest.0) != digest)
            && !settling::is_clearly_before(edited, made)
    }
}

/// Fails unless a folder or nothing is at `path`.
fn is_there(path: &Path) -> Result<bool> {
    let name = path.display();
    match entry_at(path)? {
        Some(entry) if entry.is_symlink() => {
            bail!("{name} is a symbolic link; frm writes only into real folders")
        }
        Some(entry) if !entry.is_dir() => bail!("{name} is a file, where a folder is needed"),
        entry => Ok(entry.is_some()),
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
