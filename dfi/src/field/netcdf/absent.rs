//! What stands in for NetCDF in a build without it.

use std::fs::File;
use std::path::Path;

use super::{Expected, FieldFile, Header, Layout, Opened};
use crate::{Error, Index, Moment, Result};

fn refusal() -> Error {
    Error::unsupported("is NetCDF, but dfi was built without its feature `netcdf`")
}

pub(super) fn open(_: File, _: &Path, _: Expected<'_>) -> Result<FieldFile> {
    Err(refusal())
}

pub(super) fn describe(_: &Path) -> Result<Header> {
    Err(refusal())
}

pub(super) fn check(_: Opened<'_>, _: Layout, _: &Index, _: Moment) -> Result<()> {
    Err(refusal())
}
