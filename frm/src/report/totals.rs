//! The sums of a share of a plan.

use std::collections::HashSet;
use std::sync::{PoisonError, RwLock};

use serde::Serialize;

use crate::check::Checked;
use crate::feedback::{count, size};
use crate::plan::{Arrangement, Content, File, Method, Role, SourceSet};

/// The sums. The names of these fields are the keys of the JSON.
#[derive(Default, Serialize)]
pub struct Totals {
    pub(super) ranks: usize,
    files: usize,
    /// What the ranks see, counting a shared file once for each.
    pub(super) bytes: u64,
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

    pub(super) fn add(&mut self, more: &Self) {
        self.files += more.files;
        self.files_of_unknown_size += more.files_of_unknown_size;
        for (total, bytes) in [
            (&mut self.bytes, more.bytes),
            (&mut self.bytes_written, more.bytes_written),
            (&mut self.source_bytes, more.source_bytes),
            (&mut self.field_bytes_written, more.field_bytes_written),
            (&mut self.field_source_bytes, more.field_source_bytes),
        ] {
            *total = total.saturating_add(bytes);
        }
    }

    pub(super) fn line(&self, arrangement: Arrangement) -> String {
        let mut line = String::new();
        if arrangement == Arrangement::RankFolders {
            line = count(self.ranks, "rank") + ", ";
        }
        line += &format!("{}, {}; ", count(self.files, "file"), size(self.bytes));
        line += &format!(
            "{} to write from {} of source",
            size(self.bytes_written),
            size(self.source_bytes)
        );
        if self.source_bytes > 0 {
            line += &format!(
                " ({:.2} times)",
                self.bytes_written as f64 / self.source_bytes as f64
            );
        }
        if self.files_of_unknown_size > 0 {
            line += &format!(
                "; {} of unknown size",
                count(self.files_of_unknown_size, "file")
            );
        }
        line
    }
}

/// Adds files up from any thread, and remembers which content it has seen.
pub struct Adder<'a> {
    checked: &'a Checked<'a>,
    read: SourceSet,
    shared: SourceSet,
    /// By digest.
    texts: RwLock<HashSet<u64>>,
}

impl<'a> Adder<'a> {
    pub fn new(checked: &'a Checked<'a>) -> Self {
        let sources = &checked.plan.sources;
        Self {
            checked,
            read: SourceSet::new(sources),
            shared: SourceSet::new(sources),
            texts: RwLock::default(),
        }
    }

    /// What `files` add to the totals of all that were given before.
    pub fn sum(&self, files: &[File]) -> Totals {
        let mut totals = Totals::default();
        for file in files {
            totals.add(&self.of_file(file));
        }
        totals
    }

    fn of_file(&self, file: &File) -> Totals {
        let known = self.checked.bytes(file);
        let bytes = known.unwrap_or(0);
        let is_new_text =
            matches!(&file.content, Content::Text(text) if self.is_new_text(text.digest()));
        let takes_room = match (self.checked.plan.method(file), &file.content) {
            (Method::Shared, Content::Text(_)) => is_new_text,
            (Method::Shared, Content::Copy(source)) => self.shared.insert(*source),
            (method, _) => matches!(method, Method::Copy | Method::Shared),
        };
        let bytes_written = if takes_room { bytes } else { 0 };
        let source_bytes = match &file.content {
            Content::Text(_) if is_new_text => bytes,
            Content::Copy(source) if self.read.insert(*source) => bytes,
            Content::Computed(recipe) => {
                let new_sources = recipe.inputs().filter(|&source| self.read.insert(source));
                new_sources
                    .filter_map(|source| self.checked.source_bytes(source))
                    .fold(0, u64::saturating_add)
            }
            _ => 0,
        };
        let is_field = file.role == Role::Field;
        Totals {
            ranks: 0,
            files: 1,
            bytes,
            bytes_written,
            source_bytes,
            files_of_unknown_size: usize::from(known.is_none()),
            field_bytes_written: if is_field { bytes_written } else { 0 },
            field_source_bytes: if is_field { source_bytes } else { 0 },
        }
    }

    fn is_new_text(&self, digest: u64) -> bool {
        let is_known = self
            .texts
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .contains(&digest);
        !is_known
            && self
                .texts
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(digest)
    }
}
