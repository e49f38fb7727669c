//! The names of files that are not yet whole.

use std::ffi::OsStr;

use super::FOLDER;
use super::record::Digest;

const TEMPORARY: &str = ".frm-tmp";

/// A name that says whose it is, so that a later run can tell a leftover from another shard's work in progress.
pub fn temporary_name(tag: Digest, unit: usize, serial: impl std::fmt::Display) -> String {
    format!("{TEMPORARY}.{tag}.{unit}.{serial}")
}

/// Whether an entry of a folder is frm's own record or temporary file.
pub fn is_own_name(name: &OsStr) -> bool {
    name == FOLDER || name.as_encoded_bytes().starts_with(TEMPORARY.as_bytes())
}

/// The tag and the unit that a temporary name says.
pub fn owner_of_temporary(name: &str) -> Option<(Digest, usize)> {
    let mut parts = name.strip_prefix(TEMPORARY)?.split('.').skip(1);
    Some((parts.next()?.to_owned().try_into().ok()?, parts.next()?.parse().ok()?))
}
