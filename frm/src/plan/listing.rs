//! Files that a job names one by one, such as a solver's inputs, and the units that get them.

use super::file::File;
use super::fingerprint::Fingerprint;
use super::unit::Extent;

/// A file's place in a [`Listing`].
pub type FileId = usize;

/// Holds each file once, however many units get it.
#[derive(Default)]
pub struct Listing {
    files: Vec<File>,
    for_all: Vec<FileId>,
    /// Reaches as far as the last unit that has a file of its own.
    by_unit: Vec<Vec<FileId>>,
    /// The lengths of those lists: their sum, and the greatest.
    own_files: usize,
    most_own_files: usize,
}

impl Listing {
    /// Adds a file that no unit has yet.
    pub fn add(&mut self, file: File) -> FileId {
        self.files.push(file);
        self.files.len() - 1
    }

    pub fn give_to_all(&mut self, file: FileId) {
        self.for_all.push(file);
    }

    pub fn give(&mut self, unit: usize, file: FileId) {
        if unit >= self.by_unit.len() {
            self.by_unit.resize_with(unit + 1, Vec::new);
        }
        self.by_unit[unit].push(file);
        self.own_files += 1;
        self.most_own_files = self.most_own_files.max(self.by_unit[unit].len());
    }

    pub fn files(&self) -> &[File] {
        &self.files
    }

    pub fn files_mut(&mut self) -> &mut [File] {
        &mut self.files
    }

    /// Appends a unit's files, each once and in the order in which they were added.
    pub(super) fn give_out(&self, unit: usize, files: &mut Vec<File>) {
        let own = self.by_unit.get(unit).map_or(&[][..], Vec::as_slice);
        let mut given = [&self.for_all, own].concat();
        given.sort_unstable();
        given.dedup();
        files.extend(given.into_iter().map(|file| self.files[file].clone()));
    }

    pub(super) fn added_to(&self, extent: Extent) -> Extent {
        let mut extent = extent.with_common_files(self.for_all.len());
        extent.files = extent.files.saturating_add(self.own_files);
        extent.most_files = extent.most_files.saturating_add(self.most_own_files);
        extent
    }

    pub(super) fn describe(&self, fingerprint: &mut Fingerprint) {
        File::describe_all(&self.files, fingerprint);
        for given in [&self.for_all].into_iter().chain(&self.by_unit) {
            let given: Vec<_> = given.iter().map(|&file| file as u64).collect();
            fingerprint.numbers(&given);
        }
    }
}
