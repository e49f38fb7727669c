//! The one interface behind which the reader finds every format.

use std::fmt::Debug;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// The values of an open file, as if they lay in one array of its [`Layout`](super::Layout)'s
/// type, shape and byte order. Any number of threads may read at once.
pub(crate) trait Values: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// `offset` and the length are whole cells of one layer of that array.
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()>;
}

/// Values that do lie in one array.
#[derive(Debug)]
pub(super) struct Flat {
    file: File,
    path: PathBuf,
    start: u64,
}

impl Flat {
    /// `start` is the offset of the first value.
    pub fn boxed(file: File, path: &Path, start: u64) -> Box<dyn Values> {
        let path = path.to_owned();
        Box::new(Self { file, path, start })
    }
}

impl Values for Flat {
    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.file
            .read_exact_at(bytes, self.start + offset)
            .map_err(|error| Error::io(&self.path, &error))
    }
}
