//! The numbers of a binary header, one after another.

use crate::Endian;

/// A header being read. Words past its end are zero, so a short one is no reason to panic.
pub(super) struct Words {
    pub bytes: Vec<u8>,
    pub at: usize,
    pub endian: Endian,
}

impl Words {
    pub fn new(bytes: Vec<u8>, endian: Endian) -> Self {
        Self {
            bytes,
            at: 0,
            endian,
        }
    }

    pub fn skip(&mut self, width: usize) {
        self.at += width;
    }

    /// The next `width` bytes, or none if fewer are left.
    pub fn take(&mut self, width: usize) -> &[u8] {
        let start = self.at;
        self.skip(width);
        self.bytes.get(start..self.at).unwrap_or_default()
    }

    pub fn integer(&mut self, width: usize) -> u64 {
        self.endian.integer(self.take(width))
    }

    pub fn integers<const N: usize>(&mut self, width: usize) -> [u64; N] {
        std::array::from_fn(|_| self.integer(width))
    }

    pub fn real(&mut self, width: usize) -> f64 {
        self.endian.real(self.take(width))
    }
}
