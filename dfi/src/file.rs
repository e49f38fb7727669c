//! Whole small files, in and out.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Error, Result, limits};

/// Reads a file of at most [`limits::FILE_BYTES`].
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let failed = |error: io::Error| Error::io(path, &error);
    let too_large = || {
        let mebibytes = limits::FILE_BYTES >> 20;
        Error::limit(format!("larger than the limit of {mebibytes} MiB")).in_file(path)
    };
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe or a device reports no size.
    let mut limited = file.take(limits::FILE_BYTES + 1);
    limited.read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Writes under a temporary name and renames, so `path` is never partial and a link there is not
/// written through.
pub(crate) fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    Unnamed::write(path, fill)?.rename()
}

/// A file that is whole and on disk, but still has a temporary name. Dropping it removes it.
#[derive(Debug)]
pub(crate) struct Unnamed {
    path: PathBuf,
    /// `None` once it is renamed.
    temporary: Option<PathBuf>,
}

impl Unnamed {
    pub fn write(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let temporary = path.with_file_name(format!(".{name}.{}.{serial}", std::process::id()));
        let unnamed = Self {
            path: path.to_owned(),
            temporary: Some(temporary.clone()),
        };
        let write = || {
            fs::create_dir_all(folder_of(path))?;
            let mut file = File::create(&temporary)?;
            fill(&mut file)?;
            // Network file systems report a full disk only when the data is flushed.
            file.sync_data()
        };
        write().map_err(|error| Error::io(path, &error))?;
        Ok(unnamed)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn rename(mut self) -> Result<()> {
        if let Some(temporary) = &self.temporary {
            fs::rename(temporary, &self.path).map_err(|error| Error::io(&self.path, &error))?;
        }
        self.temporary = None;
        Ok(())
    }
}

impl Drop for Unnamed {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            let _ = fs::remove_file(temporary);
        }
    }
}

pub(crate) fn has_dfi_ending(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ending.eq_ignore_ascii_case("dfi")
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// The path that a DFI in `folder` means by `name`. The text is UTF-8 by now, but the disk may
/// spell it as the DFI did.
pub(crate) fn named_in(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name);
    #[cfg(unix)]
    if !name.is_ascii() && !path.exists() {
        use encoding_rs::{EUC_JP, SHIFT_JIS, WINDOWS_1252};
        use std::os::unix::ffi::OsStrExt;

        for encoding in [EUC_JP, SHIFT_JIS, WINDOWS_1252] {
            let (bytes, ..) = encoding.encode(name);
            let respelt = folder.join(std::ffi::OsStr::from_bytes(&bytes));
            if respelt.exists() {
                return respelt;
            }
        }
    }
    path
}
