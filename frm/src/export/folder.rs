//! What earlier conversions have left in the output folder. Nothing here changes it.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::OnceLock;

use anyhow::{Context, Result, anyhow, bail};
use dfi::limits::FILE_BYTES;

use super::earlier::{Found, Loss};
use super::timeline::{OutputTimeline, times_rise};
use crate::feedback::{Amount, Phase};
use crate::source::Access;
use crate::sys::{Stamp, paths};

/// The output folder, as a format's listings see it.
pub struct Folder<'a> {
    pub root: &'a Path,
    pub access: Access<'a>,
    pub(super) force: bool,
    /// The digests of its names, ascending. One listing saves a call for each earlier file.
    names: OnceLock<std::io::Result<Vec<u64>>>,
}

impl<'a> Folder<'a> {
    /// With `force`, a listing may lose the steps that it cannot keep.
    pub fn new(root: &'a Path, force: bool, access: Access<'a>) -> Self {
        Self {
            root,
            access,
            force,
            names: OnceLock::new(),
        }
    }

    pub(super) fn begin_reading(&self, amount: Amount) -> Phase<'a> {
        self.access.messages.begin("reading earlier output", amount)
    }

    /// The file of this name, if there is one. The writer reports a folder that cannot be entered.
    pub(super) fn read(&self, name: &str) -> Result<Option<Found>> {
        // The name may lead out of a folder that is not there yet.
        let path = match name.strip_prefix("../") {
            Some(_) => paths::without_dots(&paths::real(self.root).join(name)),
            None => self.root.join(name),
        };
        let Ok(entry) = path.symlink_metadata() else {
            return Ok(None);
        };
        let mut text = String::new();
        if entry.is_file() && entry.len() <= FILE_BYTES {
            match dfi::text::read_to_string(&path) {
                Ok(read) => text = read,
                // Another shard has just withdrawn it.
                Err(error) if error.kind() == dfi::ErrorKind::Io(ErrorKind::NotFound) => {
                    return Ok(None);
                }
                Err(_) if self.force => {}
                Err(error) => bail!("{error}\n  it may list earlier steps; --force replaces it"),
            }
        }
        let stamp = Stamp::from(&entry);
        Ok(Some(Found { path, stamp, text }))
    }

    /// Whether there is a file at this path from the folder.
    pub(super) fn has(&self, name: &str) -> Result<bool> {
        if name.contains('/') {
            return Ok(self.root.join(name).exists());
        }
        let names = self.names.get_or_init(|| name_digests(self.root)).as_ref();
        let names = names
            .map_err(|error| anyhow!("{error}"))
            .with_context(|| format!("cannot list {}", self.root.display()))?;
        Ok(names.binary_search(&paths::digest(name)).is_ok())
    }

    pub(super) fn has_all(&self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<bool> {
        for name in names {
            if !self.has(name.as_ref())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For a file with all steps, whose array `shown` then has the steps and `kept` the times.
    pub(super) fn warn_unless_times_rise(
        &self,
        timeline: &OutputTimeline,
        shown: &str,
        kept: &str,
    ) {
        if !times_rise(&timeline.times()) {
            self.access.messages.warn(format!(
                "the times of {} do not rise with the steps, so its `{shown}` has step numbers, \
                 and `{kept}` the times",
                timeline.last().info.prefix
            ));
        }
    }

    /// No step is dropped in silence. Without `--force`, the writer refuses.
    pub(super) fn warn_of(&self, loss: &Loss) {
        let messages = self.access.messages;
        match loss {
            Loss::NotUnderstood(path) => messages.warn(format!(
                "{} has content that frm does not write, and cannot keep",
                path.display()
            )),
            Loss::OtherForm { path, what } if self.force => {
                messages.warn(format!("{} loses {what}; the files stay", path.display()));
            }
            Loss::OtherForm { .. } => {}
        }
    }
}

fn name_digests(folder: &Path) -> std::io::Result<Vec<u64>> {
    let mut digests = Vec::new();
    match fs::read_dir(folder) {
        Ok(entries) => {
            for entry in entries {
                digests.push(paths::digest(entry?.file_name()));
            }
        }
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Err(error) => return Err(error),
    }
    digests.sort_unstable();
    Ok(digests)
}
