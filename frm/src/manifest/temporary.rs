//! The names of files that are not yet whole.

use std::ffi::OsStr;
use std::sync::atomic::{AtomicU64, Ordering};

use super::ledger::{Claim, FOLDER};
use super::record::Digest;

const TEMPORARY: &str = ".frm-tmp";

/// Gives names that say whose they are, so that a later run can tell a leftover from another
/// shard's work.
pub struct TemporaryNames {
    tag: Digest,
    first_unit: usize,
    serial: AtomicU64,
}

impl TemporaryNames {
    pub fn new(claim: &Claim) -> Self {
        // The process number keeps the names apart from those of a run that was taken for dead.
        let serial = u64::from(std::process::id()) << 32;
        Self {
            tag: claim.tag,
            first_unit: claim.units.start,
            serial: serial.into(),
        }
    }

    pub fn next(&self, unit: usize) -> String {
        let serial = self.serial.fetch_add(1, Ordering::Relaxed);
        format!("{TEMPORARY}.{}.{unit}.{serial}", self.tag)
    }

    /// For a file that belongs to no one unit.
    pub fn next_of_run(&self) -> String {
        self.next(self.first_unit)
    }
}

/// Whether an entry of a folder is frm's own record or temporary file.
pub fn is_own_name(name: &OsStr) -> bool {
    name == FOLDER || name.as_encoded_bytes().starts_with(TEMPORARY.as_bytes())
}

impl Claim {
    /// The tag in a temporary name, unless that may be a fellow shard's. Whoever holds this claim's
    /// lock knows that run to be dead.
    pub fn abandoner_of(&self, name: &str) -> Option<Digest> {
        let (tag, unit) = owner_of_temporary(name)?;
        (tag != self.tag || self.units.contains(&unit)).then_some(tag)
    }
}

/// The tag and the unit that a temporary name says.
pub fn owner_of_temporary(name: &str) -> Option<(Digest, usize)> {
    let mut parts = name.strip_prefix(TEMPORARY)?.split('.').skip(1);
    Some((
        parts.next()?.to_owned().try_into().ok()?,
        parts.next()?.parse().ok()?,
    ))
}
