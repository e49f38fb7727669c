//! The system calls that change the output, each with its portable fallback.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::ops::Range;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::Path;

use anyhow::{Context, Result};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps};
use rustix::io::Errno;

use super::fast_path::FastPath;
use crate::sys::{FreeSpace, holes};

/// A call that a test can make fail.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Call {
    Create,
    KernelCopy,
    Seek,
    Write,
    WriteAt,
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
    kernel_copies: FastPath,
    careful_renames: FastPath,
    #[cfg(test)]
    pub fault: Option<Fault>,
    #[cfg(test)]
    pub free_space: Option<FreeSpace>,
    /// Makes of a time that is set the one that the file gets.
    #[cfg(test)]
    pub stored_time: Option<fn(i64) -> i64>,
}

pub fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

pub fn cannot_remove(path: &Path) -> String {
    format!("cannot remove {}", path.display())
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

    fn times(&self, nanoseconds: i64) -> Timestamps {
        #[cfg(test)]
        let nanoseconds = self.stored_time.map_or(nanoseconds, |of| of(nanoseconds));
        let time = Timespec {
            tv_sec: nanoseconds / 1_000_000_000,
            tv_nsec: (nanoseconds % 1_000_000_000) as _,
        };
        Timestamps {
            last_access: time,
            last_modification: time,
        }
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
        self.before(Call::WriteAt)?;
        file.write_all_at(bytes, offset)
    }

    /// Ends a file with a hole. Where its length cannot be set, the last byte is written.
    pub fn lengthen(&self, file: &File, length: u64) -> io::Result<()> {
        self.before(Call::WriteAt)
            .and_then(|()| file.set_len(length))
            .or_else(|_| self.write_at(file, &[0], length - 1))
    }

    pub fn next_data(&self, file: &File, within: Range<u64>) -> io::Result<Range<u64>> {
        self.before(Call::Seek)?;
        holes::next_data(file, within)
    }

    /// Copies up to `most` bytes at `offset`, and gives their number. This shares blocks (reflink)
    /// or copies on the server where the file system can.
    ///
    /// `None` if the kernel copies nothing, for whatever reason. Only reading and writing can tell
    /// whether that is a true error, or the end of the source.
    pub fn kernel_copy(&self, from: &File, to: &File, offset: u64, most: u64) -> Option<u64> {
        if !self.kernel_copies.is_worth_trying() {
            return None;
        }
        let copied = self
            .before(Call::KernelCopy)
            .and_then(|()| kernel_copy(from, to, offset, most));
        self.kernel_copies.note(copied).filter(|&bytes| bytes > 0)
    }

    pub fn stamp(&self, file: &File, modified: i64) -> io::Result<()> {
        self.before(Call::Stamp)?;
        Ok(rustix::fs::futimens(file, &self.times(modified))?)
    }

    /// A symbolic link gets the time itself.
    pub fn stamp_path(&self, path: &Path, modified: i64) -> io::Result<()> {
        self.before(Call::Stamp)?;
        let times = self.times(modified);
        Ok(rustix::fs::utimensat(
            CWD,
            path,
            &times,
            AtFlags::SYMLINK_NOFOLLOW,
        )?)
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
            Err(error) if Errno::from_io_error(&error) == Some(Errno::INVAL) => Ok(()),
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

    /// `new` is a temporary name. After a failure it is free for a copy.
    pub fn link(&self, existing: &Path, new: &Path) -> io::Result<()> {
        const PLAIN_REFUSALS: &[Errno] = &[Errno::XDEV, Errno::PERM, Errno::MLINK];
        self.before(Call::Link)?;
        let linked = rustix::fs::linkat(CWD, existing, CWD, new, AtFlags::SYMLINK_FOLLOW);
        // A server whose answer was lost has made the link all the same.
        if linked.is_err_and(|error| !PLAIN_REFUSALS.contains(&error)) {
            let _ = self.remove(new);
        }
        Ok(linked?)
    }

    pub fn symlink(&self, target: &Path, new: &Path) -> io::Result<()> {
        self.before(Call::Link)?;
        std::os::unix::fs::symlink(target, new)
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
        if self.careful_renames.is_worth_trying() {
            let renamed = self
                .before(Call::RenameNew)
                .and_then(|()| careful_rename(from, to));
            if self.careful_renames.note(renamed).is_some() {
                return Ok(());
            }
        }
        match to.symlink_metadata() {
            Ok(_) => Err(Errno::EXIST.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => self.rename(from, to),
            Err(error) => Err(error),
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
fn kernel_copy(from: &File, to: &File, offset: u64, bytes: u64) -> io::Result<u64> {
    let [mut read_at, mut write_at] = [offset; 2];
    let copied = rustix::fs::copy_file_range(
        from,
        Some(&mut read_at),
        to,
        Some(&mut write_at),
        bytes as usize,
    )?;
    Ok(copied as u64)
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
fn kernel_copy(_: &File, _: &File, _: u64, _: u64) -> io::Result<u64> {
    Err(Errno::NOSYS.into())
}

#[cfg(not(target_os = "linux"))]
fn careful_rename(_: &Path, _: &Path) -> io::Result<()> {
    Err(Errno::NOSYS.into())
}
