//! The sums of a share of a plan.

use std::collections::HashSet;

use serde::Serialize;

use crate::check::Checked;
use crate::feedback::{count, size};
use crate::plan::{Arrangement, Content, File, Method, Role, SourceSet};

/// The names of these fields are the keys of the JSON.
#[derive(Default, Serialize)]
pub struct Totals {
    ranks: usize,
    files: usize,
    /// What the ranks see, counting a shared file once for each.
    bytes: u64,
    /// What takes room on disk.
    bytes_written: u64,
    /// Counting each source once.
    source_bytes: u64,
    /// Files whose size is not in the sums, because neither a DFI nor the disk gave it.
    files_of_unknown_size: usize,
    #[serde(skip)]
    field_bytes_written: u64,
    #[serde(skip)]
    field_source_bytes: u64,
}

impl Totals {
    /// Whether the field files take over twice the room of their sources.
    pub fn is_over_twice_the_source(&self) -> bool {
        self.field_bytes_written > self.field_source_bytes.saturating_mul(2)
    }

    pub(super) fn line(&self, arrangement: Arrangement) -> String {
        let mut line = String::new();
        if arrangement == Arrangement::RankFolders {
            line = count(self.ranks, "rank") + ", ";
        }
        line += &format!("{}, {}; ", count(self.files, "file"), size(self.bytes));
        line += &format!("{} to write from {} of source", size(self.bytes_written), size(self.source_bytes));
        if self.source_bytes > 0 {
            line += &format!(" ({:.2} times)", self.bytes_written as f64 / self.source_bytes as f64);
        }
        if self.files_of_unknown_size > 0 {
            line += &format!("; {} of unknown size", count(self.files_of_unknown_size, "file"));
        }
        line
    }
}

/// Adds files up, and remembers which content it has seen.
pub struct Adder<'a> {
    checked: &'a Checked<'a>,
    pub totals: Totals,
    read: SourceSet,
    shared: SourceSet,
    /// By digest.
    texts: HashSet<u64>,
}

impl<'a> Adder<'a> {
    pub fn new(checked: &'a Checked<'a>, ranks: usize) -> Self {
        let sources = &checked.plan.sources;
        let totals = Totals { ranks, ..Totals::default() };
        Self { checked, totals, read: SourceSet::new(sources), shared: SourceSet::new(sources), texts: HashSet::new() }
    }

    pub fn add(&mut self, file: &File) {
        let known = self.checked.bytes(file);
        let bytes = known.unwrap_or(0);
        let is_new_text = matches!(&file.content, Content::Text(text) if self.texts.insert(text.digest()));
        let takes_room = match (self.checked.plan.method(file), &file.content) {
            (Method::Shared, Content::Text(_)) => is_new_text,
            (Method::Shared, Content::Copy(source)) => self.shared.insert(*source),
            (method, _) => matches!(method, Method::Copy | Method::Shared),
        };
        let written = if takes_room { bytes } else { 0 };
        let mut read = if is_new_text { bytes } else { 0 };
        for source in file.sources().filter(|&source| self.read.insert(source)) {
            add(&mut read, self.checked.source_bytes(source).unwrap_or(0));
        }

        let totals = &mut self.totals;
        totals.files += 1;
        totals.files_of_unknown_size += usize::from(known.is_none());
        add(&mut totals.bytes, bytes);
        add(&mut totals.bytes_written, written);
        add(&mut totals.source_bytes, read);
        if file.role == Role::Field {
            add(&mut totals.field_bytes_written, written);
            add(&mut totals.field_source_bytes, read);
        }
    }
}

fn add(total: &mut u64, bytes: u64) {
    *total = total.saturating_add(bytes);
}
