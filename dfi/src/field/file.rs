//! An open field file whose values can be read.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::check::check_flat;
use super::{Layout, Opened};
use crate::{Error, Moment, Result};

/// A binary field file that agrees with its DFIs.
#[derive(Debug)]
pub(crate) struct FieldFile {
    file: File,
    path: PathBuf,
    pub layout: Layout,
    pub data_start: u64,
    /// From the header where there is one, which has more digits than the DFI.
    pub moment: Moment,
}

impl FieldFile {
    pub fn open(path: &Path, layout: Layout, listed: Moment) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::io(path, &error))?;
        let opened = Opened::new(&file, path)?;
        let found = check_flat(opened, layout, listed).map_err(|error| error.in_file(path))?;
        let Some(data_start) = found.data_start else {
            let cause = "PLOT3D files in text form cannot be read, only binary ones";
            return Err(Error::unsupported(cause).in_file(path));
        };
        Ok(Self {
            file,
            path: path.to_owned(),
            layout,
            data_start,
            moment: found.moment,
        })
    }

    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.file
            .read_exact_at(bytes, offset)
            .map_err(|error| Error::io(&self.path, &error))
    }
}
