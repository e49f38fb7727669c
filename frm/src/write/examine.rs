//! Finding out which row of the table in `decision` an existing file belongs to.

use std::collections::HashSet;
use std::fs::{self, Metadata};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Mutex;

use anyhow::Result;

use super::content::Comparer;
use super::decision::{Currency, Existing, Loss, Unneeded};
use super::dependants::Dependants;
use super::destination::Destination;
use super::placement::Placement;
use crate::check::Checked;
use crate::manifest::{Archive, Provenance, Receipt, Record};
use crate::plan::{File, Leftover, Method, Role};
use crate::sys::compare::{self, MayGoOn};
use crate::sys::{Stamp, Threads, lock, paths};

/// A directory entry in a unit's folder, and what the ledgers say of its name.
#[derive(Clone, Copy)]
pub struct Occupant<'a> {
    pub unit: usize,
    pub name: &'a str,
    pub path: &'a Path,
    pub entry: &'a Metadata,
    pub records: &'a [Record],
}

impl Occupant<'_> {
    /// The record that still describes it. Without one, it has changed or is unknown.
    pub fn record(&self) -> Option<&Record> {
        self.records
            .iter()
            .rfind(|record| record.describes(self.entry))
    }

    /// Whether frm has recorded two contents that it cannot be told apart by. That happens where
    /// times cannot be set, and a run is cut off.
    fn is_ambiguous(&self, record: &Record) -> bool {
        self.records.iter().any(|other| {
            other.digest != record.digest
                && other.method != Method::Found
                && other.describes(self.entry)
        })
    }

    fn was_never_written_by_frm(&self) -> bool {
        self.records
            .iter()
            .all(|record| record.method == Method::Found)
    }

    /// Whether the solver made it, as that kind of file.
    pub fn is(&self, leftover: Leftover) -> bool {
        self.name == leftover.name
            && self.was_never_written_by_frm()
            && self.entry.is_file()
            && begins_with(self.path, leftover.beginning)
    }
}

/// Looks at existing files, and changes none.
pub struct Examiner<'a> {
    pub checked: &'a Checked<'a>,
    pub destination: &'a Destination<'a>,
    pub archive: &'a Archive,
    pub receipt: &'a Receipt,
    pub comparer: Comparer<'a>,
    pub threads: Threads,
    pub may_go_on: MayGoOn<'a>,
    /// Found when they are first asked for.
    pub dependants: Mutex<Option<Dependants>>,
}

impl Examiner<'_> {
    pub fn is_source(&self, occupant: Occupant<'_>) -> bool {
        self.checked
            .is_source(&self.destination.real_path(occupant.unit, occupant.name))
    }

    /// For a name that the plan does not have.
    pub fn unneeded(&self, occupant: Occupant<'_>) -> Unneeded {
        let mut describing = occupant
            .records
            .iter()
            .filter(|record| record.describes(occupant.entry))
            .peekable();
        if describing.peek().is_none() {
            Unneeded::Changed
        } else if describing.any(|record| record.method == Method::Found)
            || self.is_source(occupant)
        {
            Unneeded::NotFrms
        } else {
            Unneeded::Own
        }
    }

    /// For the name of `planned`, whose content has `digest`. `leftover` is the unit's.
    pub fn needed(
        &self,
        occupant: Occupant<'_>,
        planned: &Placement,
        digest: Option<u64>,
        leftover: Option<Leftover>,
    ) -> Result<Existing> {
        if let Some(existing) = self.by_records(occupant, planned, digest)? {
            Ok(existing)
        } else if self.can_stand_in(occupant, planned)? {
            Ok(Existing::RightContent)
        } else {
            Ok(Existing::OtherContent(self.loss(
                occupant,
                &planned.file,
                leftover,
            )))
        }
    }

    /// `None` where only the content can tell.
    fn by_records(
        &self,
        occupant: Occupant<'_>,
        planned: &Placement,
        digest: Option<u64>,
    ) -> Result<Option<Existing>> {
        let file = &planned.file;
        let is_link_to_source = self.is_hard_link_to_source(occupant, file);
        // A hard link follows every change of its source, so its record may be old and the link
        // still right.
        if is_link_to_source && planned.method == Method::Hardlink {
            let is_own = occupant
                .records
                .iter()
                .any(|record| record.method == Method::Hardlink);
            let own = Existing::Own(Currency::Current(Method::Hardlink));
            return Ok(Some(if is_own { own } else { Existing::RightContent }));
        }
        let Some(record) = occupant.record() else {
            return Ok(None);
        };
        if record.method == Method::Found {
            // A shard has not checked all that an index reads, and comparing would read it all.
            let digest = digest.or_else(|| self.checked.digest_now(file));
            let is_right = digest == Some(record.digest.0) && !is_link_to_source;
            let is_right = is_right && self.is_vouched_for(occupant, file, record);
            return Ok(is_right.then_some(Existing::RightContent));
        }

        // A hard link that is not the source's inode is out of date, whatever its record says.
        let has_planned_method =
            record.method == planned.method && planned.method != Method::Hardlink;
        let has_planned_content = digest == Some(record.digest.0)
            && (self.is_vouched_for(occupant, file, record) && !occupant.is_ambiguous(record)
                || self.has_bytes_of(occupant, planned)?);
        let currency = match has_planned_content {
            // Results are not written again merely for another method.
            true if has_planned_method || record.result => Currency::Current(record.method),
            true => Currency::Outdated,
            false if record.result && !self.only_grows(occupant, file, record) => return Ok(None),
            false => self.outdated(occupant, planned)?,
        };
        Ok(Some(Existing::Own(currency)))
    }

    /// Whether the digest of `record` proves that the sources have not been rewritten since.
    fn is_vouched_for(&self, occupant: Occupant<'_>, file: &File, record: &Record) -> bool {
        if occupant.entry.is_symlink() || self.is_hard_link_to_source(occupant, file) {
            return true;
        }
        let settling = self.checked.settling(file);
        occupant.records.iter().any(|same| {
            same.digest == record.digest
                && same.describes(occupant.entry)
                && settling.is_before(same.last_known_right())
        })
    }

    fn is_hard_link_to_source(&self, occupant: Occupant<'_>, file: &File) -> bool {
        let source = self.checked.seen_original(file);
        source.is_some_and(|seen| (seen.device, seen.inode) == paths::inode(occupant.entry))
    }

    /// Whether `file` has all the results of the gathered file that `old` describes.
    fn only_grows(&self, occupant: Occupant<'_>, file: &File, old: &Record) -> bool {
        if file.role == Role::Index && file.is_result {
            let listed: HashSet<_> = file.needs.names().into_iter().collect();
            return old.needs.iter().all(|name| listed.contains(name));
        }
        let sources = &self.checked.plan.sources;
        let Some(log) = file
            .copied_source()
            .filter(|&source| sources.may_grow(source))
        else {
            return false;
        };
        let log = self.checked.real_path(log);
        let is_same_log = matches!(&old.from, Provenance::File(from) if from.as_path() == log);
        is_same_log
            && compare::holds_start_of(occupant.path, &log, self.threads, self.may_go_on)
                .unwrap_or(false)
    }

    /// For a file of frm's own whose source has changed.
    fn outdated(&self, occupant: Occupant<'_>, planned: &Placement) -> Result<Currency> {
        Ok(match self.dependant_of(occupant.name)? {
            Some(by) if !self.has_bytes_of(occupant, planned)? => {
                Currency::OutdatedButNeeded { by }
            }
            _ => Currency::Outdated,
        })
    }

    /// The path of a file of an earlier plan that stays, and that lists `name` or is read with it.
    fn dependant_of(&self, name: &str) -> Result<Option<String>> {
        if self.destination.has_rank_folders() {
            return Ok(None);
        }
        let mut known = lock(&self.dependants);
        let dependants = match &mut *known {
            Some(dependants) => dependants,
            None => known.insert(Dependants::find(
                self.checked.plan,
                self.archive,
                self.destination,
                self.threads,
                self.may_go_on,
            )?),
        };
        Ok(dependants
            .of(name)
            .map(|name| self.destination.path(0, name).display().to_string()))
    }

    /// Whether a file that frm cannot vouch for serves as well as the planned one.
    fn can_stand_in(&self, occupant: Occupant<'_>, planned: &Placement) -> Result<bool> {
        if occupant.entry.is_symlink() {
            let source = planned
                .file
                .copied_source()
                .filter(|_| planned.method == Method::Symlink);
            let target = fs::read_link(occupant.path).ok();
            return Ok(source.is_some_and(|source| target == Some(self.checked.real_path(source))));
        }
        // A write to it must reach no other file, unless the plan shares it anyway.
        let is_independent = occupant.entry.is_file()
            && !self.is_hard_link_to_source(occupant, &planned.file)
            && (occupant.entry.nlink() == 1 || planned.method == Method::Shared);
        Ok(is_independent && self.has_bytes_of(occupant, planned)?)
    }

    fn has_bytes_of(&self, occupant: Occupant<'_>, planned: &Placement) -> Result<bool> {
        self.comparer
            .is_right(occupant.path, occupant.entry, planned)
    }

    fn loss(&self, occupant: Occupant<'_>, file: &File, leftover: Option<Leftover>) -> Loss {
        let place = self
            .destination
            .arrangement
            .place(occupant.unit, occupant.name);
        let is_gathered_index =
            file.role == Role::Index && self.receipt.covers(&place, Stamp::from(occupant.entry));
        if is_gathered_index || leftover.is_some_and(|leftover| occupant.is(leftover)) {
            Loss::Nothing
        } else if occupant.record().is_some_and(|record| record.result) {
            Loss::GatheredResults
        } else if occupant.was_never_written_by_frm() {
            Loss::ForeignFile
        } else {
            Loss::Changes
        }
    }
}

fn begins_with(path: &Path, beginning: &str) -> bool {
    let mut start = vec![0; beginning.len()];
    let is_read = fs::File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok();
    is_read && start.eq_ignore_ascii_case(beginning.as_bytes())
}
