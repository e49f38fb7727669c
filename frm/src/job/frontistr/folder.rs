//! The files that the solver would see.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::earlier::EarlierJob;
use super::names::inside;
use crate::source::pattern::{Found, Pattern};
use crate::sys::Threads;

/// The folder in which the solver runs: a case folder, or a rank's folder in a stage.
pub struct Folder {
    pub base: PathBuf,
    /// What `--extra` and `--extra-root` put there, by name.
    pub extras: BTreeMap<String, PathBuf>,
    /// For a rank's folder, the case folder that it was staged from. It shows which optional files
    /// were left behind.
    pub origin: Option<PathBuf>,
    /// For a case folder, the stage that it goes into.
    pub earlier: Option<EarlierJob>,
    /// How many of the ranks' files may be looked at together.
    pub threads: Threads,
}

impl Folder {
    pub fn new(base: &Path, threads: Threads) -> Self {
        Self {
            base: base.to_owned(),
            extras: BTreeMap::new(),
            origin: None,
            earlier: None,
            threads,
        }
    }

    /// The file that the solver gets when it opens `name`.
    pub fn path(&self, name: &str) -> PathBuf {
        match inside(name).and_then(|name| self.extras.get(&name)) {
            Some(extra) => extra.clone(),
            None => self.base.join(name),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).is_file()
    }

    /// Where the case has a file that the solver reads only if it is there.
    pub fn offered(&self, name: &str) -> Option<PathBuf> {
        let own = self.path(name);
        if own.is_file() {
            return Some(own);
        }
        let in_origin = self.origin.as_ref()?.join(name);
        in_origin.is_file().then_some(in_origin)
    }

    /// The files that the case offers under a pattern, each once.
    pub fn scan(&self, pattern: &Pattern) -> Result<Vec<Found>> {
        let mut found = pattern.scan(&self.base, self.threads)?;
        let extras = self.extras.keys();
        found.extend(extras.filter_map(|name| pattern.recognise(name)));
        if let Some(origin) = &self.origin {
            found.extend(pattern.scan(origin, self.threads).unwrap_or_default());
        }
        found.sort_unstable_by_key(|found| (found.step, found.rank));
        found.dedup();
        Ok(found)
    }
}
