//! What a new field may do to the files that are there, as its mode says.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{io, thread};

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;

use super::likeness::{require_same_names, require_same_run, require_same_unit};
use super::new_field::{NewField, Spacing, WriteMode};
use crate::file::{folder_of, named_in, replace};
use crate::{Dataset, Error, ErrorKind, Index, Process, Result, Unit};

/// A lock that is held for longer than these is not another writer's.
const LOCK_TRIES: usize = 2000;
const LOCK_PAUSE: Duration = Duration::from_millis(5);

/// Tells one version of a file from the next: the inode, the size and the time.
type Stamp = (u64, u64, i64, i64);

/// A new field's hold on the path of its index.
#[derive(Debug, Clone)]
pub(super) struct Claim {
    path: PathBuf,
    field: NewField,
    /// Those that the writer was given.
    units: Vec<Unit>,
    /// The index that was there at the start.
    first_seen: Option<Stamp>,
    /// The index that was last read or written.
    last_seen: Option<Stamp>,
    /// Whether the proc DFI and the coordinate file are on disk as they should be.
    is_grid_there: bool,
}

impl Claim {
    /// Fails if the mode forbids what is there. Otherwise `index` and `process` become those to go
    /// on with.
    pub fn new(
        path: &Path,
        field: &NewField,
        index: &mut Index,
        process: &mut Process,
    ) -> Result<Self> {
        let stamp = stamp_of(path);
        let mut claim = Self {
            path: path.to_owned(),
            field: field.clone(),
            units: Vec::new(),
            first_seen: stamp,
            last_seen: stamp,
            is_grid_there: false,
        };
        claim.take_over(index, process)?;
        Ok(claim)
    }

    /// Like [`new`](Self::new), if another writer may have been at work since. Such writers wait
    /// until the result is dropped, where the file system has locks.
    pub fn renew(&mut self, index: &mut Index, process: &mut Process) -> Result<Option<File>> {
        let lock = lock(folder_of(&self.path));
        let stamp = stamp_of(&self.path);
        if stamp != self.last_seen || !self.is_grid_there {
            self.last_seen = stamp;
            self.is_grid_there = false;
            self.take_over(index, process)?;
        }
        Ok(lock)
    }

    fn take_over(&mut self, index: &mut Index, process: &mut Process) -> Result<()> {
        let new = Dataset::new(&self.path, index.clone(), process.clone());
        let process_path = named_in(folder_of(&self.path), index.process_file());
        let is_process_shared = self.field.process_file.is_some();
        let (old, old_path) = match (self.field.mode, self.last_seen) {
            (WriteMode::New, Some(_)) => return Err(in_the_way(&self.path)),
            (WriteMode::Append, Some(_)) => (Dataset::open(&self.path)?, &self.path),
            (WriteMode::Replace, _) if !is_process_shared => return Ok(()),
            _ if stamp_of(&process_path).is_some() => {
                let process = Process::read(&process_path)?;
                (
                    Dataset::new(&self.path, index.clone(), process),
                    &process_path,
                )
            }
            _ => {
                return new
                    .coordinate_path()
                    .map_or(Ok(()), |path| self.allow(&path));
            }
        };
        let nodes = match &self.field.spacing {
            Spacing::Nodes(nodes) => nodes.clone(),
            Spacing::Uniform { .. } => new.node_coordinates()?,
        };
        let blame = |error: Error| error.in_file(old_path);
        require_same_run(&old, &new, &nodes).map_err(blame)?;
        require_same_names(old.index().info(), &self.field.info).map_err(blame)?;
        let mut old_index = old.index().clone();
        for unit in &self.units {
            require_same_unit(&old_index, unit).map_err(blame)?;
            old_index.set_unit(unit)?;
        }
        *index = old_index;
        *process = old.process().clone();
        self.is_grid_there = true;
        Ok(())
    }

    /// Notes a unit that `index` is about to get.
    pub fn add_unit(&mut self, index: &Index, unit: &Unit) -> Result<()> {
        require_same_unit(index, unit)?;
        self.units
            .retain(|own| !own.name.eq_ignore_ascii_case(&unit.name));
        self.units.push(unit.clone());
        Ok(())
    }

    /// Fails if a file at `path` must stay. Without an index, nothing shows whose it is.
    pub fn allow(&self, path: &Path) -> Result<()> {
        let may_replace = match self.field.mode {
            WriteMode::New => false,
            WriteMode::Append => self.first_seen.is_some(),
            WriteMode::Replace => true,
        };
        if !may_replace && stamp_of(path).is_some() {
            return Err(in_the_way(path));
        }
        Ok(())
    }

    /// Removes an index that is being replaced, before the file at `path` is. It would otherwise
    /// describe files that are no longer its own.
    pub fn make_way_for(&self, path: &Path) -> Result<()> {
        let has_old_index = self.field.mode == WriteMode::Replace && self.first_seen.is_some();
        if !has_old_index || stamp_of(&self.path) != self.first_seen || stamp_of(path).is_none() {
            return Ok(());
        }
        match fs::remove_file(&self.path) {
            // Another rank may have been first.
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::io(&self.path, &error))
            }
            _ => Ok(()),
        }
    }

    /// Writes the proc DFI and the coordinate file, unless they are there.
    pub fn write_grid(&mut self, index: &Index, process: &Process) -> Result<()> {
        if self.is_grid_there {
            return Ok(());
        }
        let write = |name: &str, bytes: &[u8]| {
            let path = folder_of(&self.path).join(name);
            self.make_way_for(&path)?;
            replace(&path, |file| io::Write::write_all(file, bytes))
        };
        if let Spacing::Nodes(nodes) = &self.field.spacing
            && let Some(listing) = process.coordinate_file()
        {
            write(listing.name(), &listing.encode(nodes))?;
        }
        write(index.process_file(), process.text().as_bytes())?;
        self.is_grid_there = true;
        Ok(())
    }

    pub fn note_own_index(&mut self) {
        self.last_seen = stamp_of(&self.path);
    }
}

/// `None` if nothing has the name, not even a broken link.
fn stamp_of(path: &Path) -> Option<Stamp> {
    let entry = path.symlink_metadata().ok()?;
    Some((entry.ino(), entry.size(), entry.mtime(), entry.mtime_nsec()))
}

fn in_the_way(path: &Path) -> Error {
    let kind = ErrorKind::Io(io::ErrorKind::AlreadyExists);
    let cause = "is there already; choose another name, or a mode that appends or replaces";
    Error::new(kind, cause).in_file(path)
}

fn lock(folder: &Path) -> Option<File> {
    let folder = File::open(folder.join(".")).ok()?;
    for _ in 0..LOCK_TRIES {
        match flock(&folder, FlockOperation::NonBlockingLockExclusive) {
            Err(Errno::WOULDBLOCK) => thread::sleep(LOCK_PAUSE),
            outcome => return outcome.ok().map(|()| folder),
        }
    }
    None
}
