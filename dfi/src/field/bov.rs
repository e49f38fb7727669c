//! A `bov` header and its values.

use std::path::Path;

use super::Header;
use crate::{Error, Result};

pub(super) fn describe(_path: &Path) -> Result<Header> {
    Err(Error::unsupported("cannot be read"))
}
