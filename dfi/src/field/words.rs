//! The numbers of a binary header, and how they are held against the DFIs.

use std::fmt::Display;

use super::Endian;
use crate::{Error, ErrorKind, Result};

pub(super) fn mismatch(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Mismatch, cause)
}

pub(super) fn agree<T: PartialEq + Display>(what: &str, found: T, implied: T) -> Result<()> {
    if found == implied {
        return Ok(());
    }
    Err(mismatch(format!(
        "{what} is {found}, but the DFI implies {implied}"
    )))
}

/// Whether a file's time is not the index's. The index has seven digits, and so has a Float32.
pub(super) fn is_other_time(found: f64, listed: f64) -> bool {
    (found - listed).abs() > 1e-5 * listed.abs() + f64::from(f32::MIN_POSITIVE)
}

/// A header being read. Words past its end are zero.
pub(super) struct Words {
    pub bytes: Vec<u8>,
    pub at: usize,
    pub endian: Endian,
}

impl Words {
    pub fn next(&mut self, width: usize) -> &[u8] {
        self.at += width;
        self.bytes.get(self.at - width..self.at).unwrap_or_default()
    }

    pub fn integer(&mut self, width: usize) -> u64 {
        self.endian.integer(self.next(width))
    }

    /// The original converter leaves garbage in the upper half of 8-byte counts, so a right lower half is enough.
    pub fn count(&mut self, width: usize, implied: u64) -> u64 {
        let value = self.integer(width);
        if value & u64::from(u32::MAX) == implied {
            implied
        } else {
            value
        }
    }

    pub fn real(&mut self, width: usize) -> f64 {
        self.endian.real(self.next(width))
    }

    pub fn check_byte_order(&self, first_length: u64) -> Result<()> {
        let found = Endian::ALL
            .iter()
            .find(|endian| endian.integer(&self.bytes[..4]) == first_length);
        found.map_or(Ok(()), |&found| agree("the byte order", found, self.endian))
    }

    pub fn record<T>(&mut self, length: usize, read: impl FnOnce(&mut Self) -> T) -> Result<T> {
        let (before, content, after) = (self.integer(4), read(self), self.integer(4));
        [before, after]
            .into_iter()
            .try_for_each(|found| agree("the length of a record", found, length as u64))?;
        Ok(content)
    }
}
