//! Content that several ranks get as hard links to one copy.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use anyhow::Result;

use super::destination::Destination;
use super::disk::Disk;
use super::fast_path::FastPath;
use super::placement::Placement;
use super::unit_survey::UnitSurvey;
use crate::check::Checked;
use crate::manifest::TemporaryNames;
use crate::plan::Method;
use crate::sys::{Stamp, lock};

/// By digest, what the surveys have found of each shared content.
#[derive(Default)]
pub struct SharedContent(HashMap<u64, Links>);

/// The links to one content.
#[derive(Default)]
struct Links {
    to_make: usize,
    /// One that an earlier run made, so that a run that takes over links to the same copy.
    kept: Option<Box<KeptLink>>,
}

/// A link that is in place.
struct KeptLink {
    unit: usize,
    name: Box<str>,
    stamp: Stamp,
}

impl SharedContent {
    /// Notes a link that is to be made, and tells whether it is the first to its content.
    pub fn add_new_link(&mut self, planned: &Placement, checked: &Checked<'_>) -> bool {
        let digest = checked
            .digest(&planned.file)
            .unwrap_or_else(|| checked.identity(&planned.file));
        let links = self.0.entry(digest).or_default();
        links.to_make += 1;
        links.to_make == 1
    }

    pub fn add_kept_links(&mut self, survey: &UnitSurvey) {
        for (planned, placed) in survey
            .kept()
            .filter(|(_, placed)| placed.method == Method::Shared)
        {
            let link = || KeptLink {
                unit: survey.unit,
                name: planned.file.name.as_str().into(),
                stamp: placed.stamp,
            };
            self.0
                .entry(placed.digest)
                .or_default()
                .kept
                .get_or_insert_with(|| Box::new(link()));
        }
    }
}

/// The copy that the ranks' links point to.
struct Original {
    path: PathBuf,
    stamp: Stamp,
    /// It lives in `.frm/` only until its last link is made.
    is_temporary: bool,
}

/// One content whose links are being made.
struct Sharing {
    links_left: usize,
    /// Each thread that is linking to it holds it too, and the last to let go retires it.
    original: Option<Arc<Original>>,
}

/// Makes the links, and each original when its first link is due.
pub struct Linker<'a> {
    content: &'a SharedContent,
    destination: &'a Destination<'a>,
    disk: &'a Disk,
    names: &'a TemporaryNames,
    /// By digest.
    under_way: Mutex<HashMap<u64, Arc<Mutex<Sharing>>>>,
    links: FastPath,
    has_copied: AtomicBool,
}

impl<'a> Linker<'a> {
    pub fn new(
        content: &'a SharedContent,
        destination: &'a Destination<'a>,
        disk: &'a Disk,
        names: &'a TemporaryNames,
    ) -> Self {
        Self {
            content,
            destination,
            disk,
            names,
            under_way: Mutex::default(),
            links: FastPath::default(),
            has_copied: false.into(),
        }
    }

    /// Puts the content of `digest` at `path`. `fill` writes a copy of it to any path.
    pub fn link(
        &self,
        digest: u64,
        path: &Path,
        fill: impl Fn(&Path) -> Result<Stamp>,
    ) -> Result<Stamp> {
        let Some(sharing) = self.sharing(digest) else {
            return fill(path);
        };
        let stamp = match self.link_to_original(&sharing, path, &fill)? {
            Some(stamp) => stamp,
            None => {
                self.has_copied.store(true, Relaxed);
                fill(path)?
            }
        };
        let mut sharing = lock(&sharing);
        sharing.links_left -= 1;
        if sharing.links_left == 0 {
            self.let_go(sharing.original.take())?;
            lock(&self.under_way).remove(&digest);
        }
        Ok(stamp)
    }

    /// Whether a link was refused, so that a copy stands in for it.
    pub fn has_copied(&self) -> bool {
        self.has_copied.load(Relaxed)
    }

    /// `None` where a plain copy is all that is wanted, or all that can be had.
    fn sharing(&self, digest: u64) -> Option<Arc<Mutex<Sharing>>> {
        let links = self.content.0.get(&digest)?;
        let is_only_link = links.to_make == 1 && links.kept.is_none();
        if is_only_link || !self.links.is_worth_trying() {
            return None;
        }
        let begin = || {
            let original = links.kept.as_ref().map(|kept| Original {
                path: self.destination.path(kept.unit, &kept.name),
                stamp: kept.stamp,
                is_temporary: false,
            });
            Arc::new(Mutex::new(Sharing {
                links_left: links.to_make,
                original: original.map(Arc::new),
            }))
        };
        let mut under_way = lock(&self.under_way);
        Some(under_way.entry(digest).or_insert_with(begin).clone())
    }

    /// `None` if the link is refused, for whatever reason. The copy tells if that was a true error.
    fn link_to_original(
        &self,
        sharing: &Mutex<Sharing>,
        path: &Path,
        fill: &impl Fn(&Path) -> Result<Stamp>,
    ) -> Result<Option<Stamp>> {
        loop {
            let mut state = lock(sharing);
            let is_fresh = state.original.is_none();
            let original = match &state.original {
                Some(original) => original.clone(),
                None => state.original.insert(self.make_original(fill)?).clone(),
            };
            drop(state);

            let linked = self.disk.link(&original.path, path);
            // A file can have only so many links, and an earlier run's may not be ours to link to.
            let needs_another = linked.as_ref().is_err_and(|error| {
                error.kind() == io::ErrorKind::TooManyLinks || !original.is_temporary
            });
            let stamp = self.links.note(linked).map(|()| original.stamp);
            let tries_again = needs_another && !is_fresh;
            if tries_again {
                let is_spent = |current: &mut Arc<Original>| Arc::ptr_eq(current, &original);
                lock(sharing).original.take_if(is_spent);
            }
            self.let_go(Some(original))?;
            if !tries_again {
                return Ok(stamp);
            }
        }
    }

    fn make_original(&self, fill: &impl Fn(&Path) -> Result<Stamp>) -> Result<Arc<Original>> {
        let path = self.destination.own_folder().join(self.names.next_of_run());
        let stamp = fill(&path).inspect_err(|_| drop(self.disk.remove(&path)))?;
        Ok(Arc::new(Original {
            path,
            stamp,
            is_temporary: true,
        }))
    }

    fn let_go(&self, original: Option<Arc<Original>>) -> io::Result<()> {
        match original.and_then(Arc::into_inner) {
            Some(original) if original.is_temporary => self.disk.remove(&original.path),
            _ => Ok(()),
        }
    }

    /// Removes the originals that a failure, or giving up on links, has left in `.frm/`. Their
    /// links stay.
    pub fn finish(&self) -> io::Result<()> {
        let under_way = std::mem::take(&mut *lock(&self.under_way));
        for sharing in under_way.into_values() {
            self.let_go(lock(&sharing).original.take())?;
        }
        Ok(())
    }
}
