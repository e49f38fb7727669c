//! The system calls that change the output, each with its portable fallback.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps};
use rustix::io::Errno;

use crate::sys::FreeSpace;

/// One kernel copy is no longer than this, so that the bar moves and Ctrl-C is heard.
const KERNEL_COPY_BYTES: u64 = 32 << 20;
const PLAIN_COPY_BYTES: u64 = 1 << 20;

/// A call that a test can make fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Call {
    Create,
    KernelCopy,
    Write,
    Stamp,
    Sync,
    Close,
    Link,
    RenameNew,
    Rename,
    Remove,
    MakeFolder,
}

#[cfg(test)]
type Fault = Box<dyn Fn(Call) -> io::Result<()> + Send + Sync>;

/// Makes the calls, and remembers which of them this file system lacks.
#[derive(Default)]
pub struct Disk {
    /// Whether a flush is to be done, or passed over.
    pub syncs: bool,
    lacks_kernel_copy: AtomicBool,
    lacks_careful_rename: AtomicBool,
    #[cfg(test)]
    pub fault: Option<Fault>,
    #[cfg(test)]
    pub free_space: Option<FreeSpace>,
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

pub fn cannot_remove(path: &Path) -> String {
    format!("cannot remove {}", path.display())
}

fn is_one_of(error: &io::Error, numbers: &[Errno]) -> bool {
    Errno::from_io_error(error).is_some_and(|number| numbers.contains(&number))
}

/// Whether a failed link means that this file system, or this pair of them, has no hard links.
pub fn means_no_links(error: &io::Error) -> bool {
    is_one_of(
        error,
        &[Errno::PERM, Errno::OPNOTSUPP, Errno::NOSYS, Errno::XDEV],
    )
}

fn times(nanoseconds: i64) -> Timestamps {
    let time = Timespec {
        tv_sec: nanoseconds / 1_000_000_000,
        tv_nsec: (nanoseconds % 1_000_000_000) as _,
    };
    Timestamps {
        last_access: time,
        last_modification: time,
    }
}

impl Disk {
    pub fn new(syncs: bool) -> Self {
        Self {
            syncs,
            ..Self::default()
        }
    }

    fn before(&self, _call: Call) -> io::Result<()> {
        #[cfg(test)]
        if let Some(fault) = &self.fault {
            return fault(_call);
        }
        Ok(())
    }

    /// A new file. It never opens an existing one, so nothing is written through a link.
    pub fn create(&self, path: &Path, permissions: u32) -> io::Result<File> {
        self.before(Call::Create)?;
        OpenOptions::new()
            .write(true)
            .create_new(true)
            .mode(permissions)
            .open(path)
    }

    pub fn append_to(&self, path: &Path) -> io::Result<File> {
        self.before(Call::Create)?;
        OpenOptions::new()
            .append(true)
            .create(true)
            .custom_flags(rustix::fs::OFlags::NOFOLLOW.bits() as i32)
            .open(path)
    }

    pub fn write(&self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        self.before(Call::Write)?;
        file.write_all(bytes)
    }

    pub fn write_at(&self, file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.before(Call::Write)?;
        file.write_all_at(bytes, offset)
    }

    /// Copies up to `most` bytes and gives their number, which is zero only at the end of the
    /// source.
    ///
    /// The kernel's copy shares blocks (reflink) or copies on the server where the file system can.
    pub fn copy_some(&self, from: &File, to: &File, most: u64) -> io::Result<u64> {
        if !self.lacks_kernel_copy.load(Ordering::Relaxed) {
            match self
                .before(Call::KernelCopy)
                .and_then(|()| kernel_copy(from, to, most.min(KERNEL_COPY_BYTES)))
            {
                // Some file systems report the end in place of an error; a plain read tells.
                Ok(0) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if means_no_links(&error) || is_one_of(&error, &[Errno::INVAL]) => {
                    self.lacks_kernel_copy.store(true, Ordering::Relaxed);
                }
                copied => return copied,
            }
        }
        let mut buffer = Vec::with_capacity(most.min(PLAIN_COPY_BYTES) as usize);
        from.take(most.min(PLAIN_COPY_BYTES))
            .read_to_end(&mut buffer)?;
        self.write(to, &buffer).map(|()| buffer.len() as u64)
    }

    pub fn stamp(&self, file: &File, modified: i64) -> io::Result<()> {
        self.before(Call::Stamp)?;
        Ok(rustix::fs::futimens(file, &times(modified))?)
    }

    pub fn flush(&self, file: &File) -> io::Result<()> {
        if !self.syncs {
            return Ok(());
        }
        self.before(Call::Sync)?;
        file.sync_all()
    }

    pub fn flush_path(&self, path: &Path) -> Result<()> {
        if !self.syncs {
            return Ok(());
        }
        match File::open(path).and_then(|file| self.flush(&file)) {
            // Not every file system can flush a folder.
            Err(error) if is_one_of(&error, &[Errno::INVAL]) => Ok(()),
            flushed => flushed.with_context(|| cannot_write(path)),
        }
    }

    /// Network file systems report a full disk or quota here, and dropping a `File` would hide it.
    #[allow(unsafe_code)]
    pub fn close(&self, file: File) -> io::Result<()> {
        self.before(Call::Close)?;
        // SAFETY: `into_raw_fd` gives up the only owner of this open descriptor.
        Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
    }

    pub fn link(&self, existing: &Path, new: &Path) -> io::Result<()> {
        self.before(Call::Link)?;
        Ok(rustix::fs::linkat(
            CWD,
            existing,
            CWD,
            new,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }

    pub fn symlink(&self, target: &Path, new: &Path, modified: i64) -> io::Result<()> {
        self.before(Call::Link)?;
        std::os::unix::fs::symlink(target, new)?;
        Ok(rustix::fs::utimensat(
            CWD,
            new,
            &times(modified),
            AtFlags::SYMLINK_NOFOLLOW,
        )?)
    }

    /// Puts a small file in place whole, by way of a temporary name beside it.
    pub fn replace(&self, path: &Path, temporary_name: &str, content: &[u8]) -> io::Result<()> {
        let temporary = path.with_file_name(temporary_name);
        let write = || {
            let file = self.create(&temporary, 0o666)?;
            self.write(&file, content)?;

            self.close(file)?;
            self.rename(&temporary, path)
        };
        write().inspect_err(|_| drop(self.remove(&temporary)))
    }

    /// Renames over whatever is at `to`.
    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.before(Call::Rename)?;
        fs::rename(from, to)
    }

    /// Renames unless something has appeared at `to`.
    pub fn rename_new(&self, from: &Path, to: &Path) -> io::Result<()> {
        if !self.lacks_careful_rename.load(Ordering::Relaxed) {
            match self
                .before(Call::RenameNew)
                .and_then(|()| careful_rename(from, to))
            {
                Err(error)
                    if is_one_of(&error, &[Errno::INVAL, Errno::NOSYS, Errno::OPNOTSUPP]) =>
                {
                    self.lacks_careful_rename.store(true, Ordering::Relaxed);
                }
                renamed => return renamed,
            }
        }
        if to.symlink_metadata().is_ok() {
            Err(Errno::EXIST.into())
        } else {
            self.rename(from, to)
        }
    }

    /// Removes a file or link, if it is still there.
    pub fn remove(&self, path: &Path) -> io::Result<()> {
        self.before(Call::Remove)?;
        fs::remove_file(path).or_else(|error| {
            if error.kind() == io::ErrorKind::NotFound {
                Ok(())
            } else {
                Err(error)
            }
        })
    }

    /// Removes a temporary file, or a temporary folder with all that is in it.
    pub fn discard(&self, path: &Path) -> io::Result<()> {
        if !path.symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
            return self.remove(path);
        }
        self.before(Call::Remove)?;
        // Another shard may be discarding it too.
        fs_extra::dir::remove(path).or_else(|error| {
            if path.exists() {
                Err(io::Error::other(error))
            } else {
                Ok(())
            }
        })
    }

    pub fn remove_if_empty(&self, folder: &Path) {
        let _ = self
            .before(Call::Remove)
            .and_then(|()| fs::remove_dir(folder));
    }

    pub fn make_folders(&self, path: &Path) -> io::Result<()> {
        self.before(Call::MakeFolder)?;
        fs::create_dir_all(path)
    }

    /// `None` if the file system does not say.
    pub fn free_space(&self, folder: &Path) -> Option<FreeSpace> {
        #[cfg(test)]
        if self.free_space.is_some() {
            return self.free_space;
        }
        FreeSpace::of(folder)
    }
}

#[cfg(target_os = "linux")]
fn kernel_copy(from: &File, to: &File, bytes: u64) -> io::Result<u64> {
    Ok(rustix::fs::copy_file_range(from, None, to, None, bytes as usize)? as u64)
}

#[cfg(target_os = "linux")]
fn careful_rename(from: &Path, to: &Path) -> io::Result<()> {
    Ok(rustix::fs::renameat_with(
        CWD,
        from,
        CWD,
        to,
        rustix::fs::RenameFlags::NOREPLACE,
    )?)
}

#[cfg(not(target_os = "linux"))]
fn kernel_copy(_: &File, _: &File, _: u64) -> io::Result<u64> {
    Err(Errno::NOSYS.into())
}

#[cfg(not(target_os = "linux"))]
fn careful_rename(_: &Path, _: &Path) -> io::Result<()> {
    Err(Errno::NOSYS.into())
}
