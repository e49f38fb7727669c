//! Files that a job names one by one, such as a solver's inputs, and the units that get them.

use super::file::File;
use super::fingerprint::Fingerprint;

/// A file's place in a [`Listing`].
pub type FileId = usize;

/// Holds each file once, however many units get it.
#[derive(Default)]
pub struct Listing {
    files: Vec<File>,
    for_all: Vec<FileId>,
    /// Reaches as far as the last unit that has a file of its own.
    by_unit: Vec<Vec<FileId>>,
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

    /// The most files that a unit gets.
    pub(super) fn count_for(&self, unit: usize) -> usize {
        self.for_all.len() + self.by_unit.get(unit).map_or(0, Vec::len)
    }

    pub(super) fn describe(&self, fingerprint: &mut Fingerprint) {
        File::describe_all(&self.files, fingerprint);
        for given in [&self.for_all].into_iter().chain(&self.by_unit) {
            let given: Vec<_> = given.iter().map(|&file| file as u64).collect();
            fingerprint.numbers(&given);
        }
    }
}
