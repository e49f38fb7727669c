//! Whether a file on disk has the bytes that the plan would give it.

use std::collections::HashMap;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Mutex;

use anyhow::Result;

use super::placement::Placement;
use crate::check::Checked;
use crate::plan::{Content, Method};
use crate::sys::compare::{self, MayGoOn};
use crate::sys::{Threads, lock, paths};

/// Reads files, and their sources.
pub struct Comparer<'a> {
    checked: &'a Checked<'a>,
    threads: Threads,
    may_go_on: MayGoOn<'a>,
    /// All ranks' links to one copy are compared once.
    shared: Mutex<HashMap<SharedCopy, bool>>,
}

/// An inode, and the identity of the content that it should have.
type SharedCopy = ((u64, u64), u64);

impl<'a> Comparer<'a> {
    pub fn new(checked: &'a Checked<'a>, threads: Threads, may_go_on: MayGoOn<'a>) -> Self {
        Self {
            checked,
            threads,
            may_go_on,
            shared: Mutex::default(),
        }
    }

    /// For the directory entry at `path`.
    pub fn is_right(&self, path: &Path, entry: &Metadata, planned: &Placement) -> Result<bool> {
        let file = &planned.file;
        let has_size = file.has_estimated_size() || planned.bytes == entry.len();
        if !has_size
            || !file
                .own_sources()
                .all(|source| self.checked.is_sound(source))
        {
            return Ok(false);
        }
        if planned.method != Method::Shared || entry.nlink() == 1 {
            return self.holds(path, &file.content);
        }
        let copy = (paths::inode(entry), self.checked.identity(file));
        if let Some(&known) = lock(&self.shared).get(&copy) {
            return Ok(known);
        }
        let is_right = self.holds(path, &file.content)?;
        lock(&self.shared).insert(copy, is_right);
        Ok(is_right)
    }

    pub fn holds(&self, path: &Path, content: &Content) -> Result<bool> {
        let Self {
            threads, may_go_on, ..
        } = *self;
        match content {
            Content::Copy(source) => {
                let source = self.checked.plan.sources.path(*source);
                compare::holds_copy_of(path, &source, threads, may_go_on)
            }
            Content::Text(text) => compare::holds(path, may_go_on, |out| out.put(0, &text.bytes())),
            Content::Computed(recipe) => {
                compare::holds(path, may_go_on, |out| recipe.write(out, threads))
            }
        }
    }
}
