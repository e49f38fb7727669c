//! A file of the plan on its way to the disk: how it is to be placed, and what is recorded once it
//! is.

use anyhow::Result;

use crate::check::Checked;
use crate::manifest::{Digest, Provenance, Record, StoredPath};
use crate::plan::{Content, Derivation, File, Method, Mode, Role, SourceId, Unit};
use crate::sys::Stamp;

/// A planned file, with the method that works on this file system.
pub struct Placement {
    pub file: File,
    pub method: Method,
    /// Zero if it is not known.
    pub bytes: u64,
    /// Those of them that lie in holes of its source.
    pub hole_bytes: u64,
}

impl Placement {
    /// What a copy of it takes to write and to store.
    pub fn data_bytes(&self) -> u64 {
        self.bytes.saturating_sub(self.hole_bytes)
    }
}

/// What only the disk can tell of a file that is in place.
#[derive(Clone, Copy)]
pub struct Placed {
    pub method: Method,
    pub stamp: Stamp,
    pub digest: u64,
    /// An earlier plan's results stay results.
    pub was_result: bool,
}

/// Gives the plan's units as the writer takes them.
#[derive(Clone, Copy)]
pub struct Placer<'a> {
    pub checked: &'a Checked<'a>,
    /// That of the output folder, if it is known.
    pub device: Option<u64>,
}

impl Placer<'_> {
    /// A unit, and its files taken out of it, with the indexes last.
    pub fn unit(&self, number: usize) -> Result<(Unit, Vec<Placement>)> {
        let mut unit = self.checked.plan.unit(number)?;
        let place = |file| Placement {
            method: self.method(&file),
            bytes: self.checked.bytes(&file).unwrap_or(0),
            hole_bytes: self
                .checked
                .seen_original(&file)
                .map_or(0, |seen| seen.hole_bytes()),
            file,
        };
        let mut files = std::mem::take(&mut unit.files);
        files.sort_by_key(|file| file.role == Role::Index);
        Ok((unit, files.into_iter().map(place).collect()))
    }

    fn method(&self, file: &File) -> Method {
        let plan = self.checked.plan;
        // A move must not leave the output tied to a file that stays, such as one behind a symbolic
        // link.
        let can_link = |source| {
            let is_plain = self
                .checked
                .seen(source)
                .is_some_and(|seen| !seen.is_link && Some(seen.device) == self.device);
            is_plain && is_moved(self.checked, source)
        };
        match plan.mode {
            Mode::Move { .. } if !file.own_sources().all(can_link) => Method::Copy,
            _ => plan.method(file),
        }
    }
}

/// Whether a source is removed once all is written.
pub fn is_moved(checked: &Checked<'_>, source: SourceId) -> bool {
    match &checked.plan.mode {
        Mode::Move { real_folder } => checked.real_path(source).starts_with(real_folder),
        _ => false,
    }
}

impl Placed {
    pub fn record(self, file: &File, checked: &Checked<'_>) -> Record {
        let from = match &file.content {
            Content::Copy(source) => Provenance::File(StoredPath::from(checked.real_path(*source))),
            Content::Text(_) => Provenance::Text,
            Content::Computed(recipe) => match recipe.derivation() {
                Derivation::Recut { index, step } => Provenance::Recut {
                    index: index.to_owned().into(),
                    step,
                },
                Derivation::Converted => Provenance::Converted,
            },
        };
        Record {
            name: file.name.clone(),
            role: file.role,
            method: self.method,
            bytes: self.stamp.bytes,
            modified: self.stamp.modified,
            digest: Digest(self.digest),
            from,
            cells: file.cells.map(Into::into),
            result: file.is_result || self.was_result,
            needs: file.needs.names(),
            witnessed: None,
        }
    }
}
