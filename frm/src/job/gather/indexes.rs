//! Opening the indexes that are to be gathered.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use dfi::Dataset;

use super::contents::Contents;
use super::request::Gather;
use super::staged::Staged;
use crate::feedback::{Messages, Problems};
use crate::source::{Opener, is_related};
use crate::sys::paths;

/// The indexes in rank 0's folder that a gather is about.
#[derive(Default)]
pub struct Indexes {
    pub opened: Vec<Arc<Dataset>>,
    /// DFIs that cannot be read, as a killed job leaves them, each with its fault.
    pub unreadable: Vec<(PathBuf, anyhow::Error)>,
}

impl Indexes {
    /// All that the job wrote.
    pub fn written(contents: &Contents<'_>, messages: Messages<'_>) -> Self {
        let mut opener = Opener::new(messages);
        let mut indexes = Self::default();
        for path in contents.written_dfis() {
            match opener.open(&path) {
                Ok(index) => indexes.opened.extend(index),
                // A related library's DFI is an ordinary file here.
                Err(fault) if is_related(&fault) => {}
                Err(fault) => indexes.unreadable.push((path, fault)),
            }
        }
        indexes
    }

    /// Those that the command line names. A pattern passes over those that were staged.
    pub fn named(request: &Gather, staged: &Staged<'_>, messages: Messages<'_>) -> Result<Self> {
        let folder = request.first_folder();
        let mut opener = Opener::new(messages);
        let mut problems = Problems::default();
        let mut indexes = Self::default();
        for name in &request.indexes {
            let name = name.strip_prefix(&folder).unwrap_or(name);
            let Some(matches) = problems.note(paths::expand_in(&folder, name)) else {
                continue;
            };
            for path in matches {
                let inner = path.strip_prefix(&folder).unwrap_or(&path);
                let is_from_pattern = inner != name;
                if is_from_pattern && staged.is_staged_dfi(&inner.to_string_lossy()) {
                    continue;
                }
                match opener.open(&path) {
                    Ok(index) => indexes.opened.extend(index),
                    Err(fault) => indexes.unreadable.push((path, fault)),
                }
            }
        }
        problems.into_result()?;
        Ok(indexes)
    }
}
