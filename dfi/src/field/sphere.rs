//! SPHERE's SBX and SPX files.

use std::fs::File;
use std::path::Path;

use super::{Expected, FieldFile, Header, Opened};
use crate::{Error, Moment, Result};

pub(super) fn check(_file: Opened<'_>, _expected: Expected<'_>) -> Result<Moment> {
    Err(Error::unsupported("cannot be read"))
}

pub(super) fn open(_file: File, _path: &Path, _expected: Expected<'_>) -> Result<FieldFile> {
    Err(Error::unsupported("cannot be read"))
}

pub(super) fn describe(_path: &Path) -> Result<Header> {
    Err(Error::unsupported("cannot be read"))
}
