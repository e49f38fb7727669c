//! Content that several ranks get as hard links to one copy.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use anyhow::Result;

use super::destination::Destination;
use super::disk::{Disk, means_no_links};
use super::placement::Placement;
use super::survey::UnitSurvey;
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
    original: Option<Original>,
}

/// Makes the links, and each original when its first link is due.
pub struct Linker<'a> {
    content: &'a SharedContent,
    destination: &'a Destination<'a>,
    disk: &'a Disk,
    names: &'a TemporaryNames,
    /// By digest.
    under_way: Mutex<HashMap<u64, Arc<Mutex<Sharing>>>>,
    lacks_links: AtomicBool,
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
            lacks_links: false.into(),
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
        let mut sharing = lock(&sharing);
        let Some(stamp) = self.link_to_original(&mut sharing.original, path, &fill)? else {
            self.lacks_links.store(true, Ordering::Relaxed);
            return fill(path);
        };
        sharing.links_left -= 1;
        if sharing.links_left == 0 {
            self.retire(sharing.original.take())?;
            lock(&self.under_way).remove(&digest);
        }
        Ok(stamp)
    }

    /// `None` where a plain copy is all that is wanted, or all that can be had.
    fn sharing(&self, digest: u64) -> Option<Arc<Mutex<Sharing>>> {
        let links = self.content.0.get(&digest)?;
        let is_only_link = links.to_make == 1 && links.kept.is_none();
        if is_only_link || self.lacks_links.load(Ordering::Relaxed) {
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
                original,
            }))
        };
        let mut under_way = lock(&self.under_way);
        Some(under_way.entry(digest).or_insert_with(begin).clone())
    }

    /// `None` if this file system makes no links. A file can have only so many, and then a new
    /// original is made.
    fn link_to_original(
        &self,
        original: &mut Option<Original>,
        path: &Path,
        fill: &impl Fn(&Path) -> Result<Stamp>,
    ) -> Result<Option<Stamp>> {
        let is_exhausted = |error: &io::Error| error.kind() == io::ErrorKind::TooManyLinks;
        if let Some(known) = original {
            match self.disk.link(&known.path, path) {
                Ok(()) => return Ok(Some(known.stamp)),
                Err(error) if is_exhausted(&error) => self.retire(original.take())?,
                Err(error) if means_no_links(&error) => return Ok(None),
                Err(error) => return Err(error.into()),
            }
        }
        let fresh = self.destination.own_folder().join(self.names.next_of_run());
        let stamp = fill(&fresh).inspect_err(|_| drop(self.disk.remove(&fresh)))?;
        let fresh = original.insert(Original {
            path: fresh,
            stamp,
            is_temporary: true,
        });
        match self.disk.link(&fresh.path, path) {
            Ok(()) => Ok(Some(stamp)),
            Err(error) if is_exhausted(&error) || means_no_links(&error) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    fn retire(&self, original: Option<Original>) -> io::Result<()> {
        match original {
            Some(original) if original.is_temporary => self.disk.remove(&original.path),
            _ => Ok(()),
        }
    }

    /// Removes the originals that a failure has left in `.frm/`. Their links stay.
    pub fn finish(&self) -> io::Result<()> {
        let under_way = std::mem::take(&mut *lock(&self.under_way));
        for sharing in under_way.into_values() {
            self.retire(lock(&sharing).original.take())?;
        }
        Ok(())
    }
}
