//! Byte orders, and numbers to and from bytes.

use super::DataType;
use crate::keyword::keywords;

keywords! {
    /// A byte order.
    Endian {
        /// The least significant byte first.
        Little = "little",
        /// The most significant byte first, as on the K computer.
        Big = "big",
    }
}

impl Endian {
    /// This machine's byte order.
    pub const NATIVE: Self = if cfg!(target_endian = "big") {
        Self::Big
    } else {
        Self::Little
    };

    /// Turns values from this machine's byte order to this one, or back, in place.
    pub fn convert(self, values: &mut [u8], data_type: DataType) {
        macro_rules! swap {
            ($word:ty) => {
                for bytes in values.as_chunks_mut().0 {
                    *bytes = <$word>::from_ne_bytes(*bytes).swap_bytes().to_ne_bytes();
                }
            };
        }
        if self == Self::NATIVE {
            return;
        }
        match data_type.bytes() {
            2 => swap!(u16),
            4 => swap!(u32),
            8 => swap!(u64),
            _ => {}
        }
    }

    /// An unsigned integer of up to eight bytes.
    pub(crate) fn integer(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rfold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }

    /// A float of four or eight bytes.
    pub(crate) fn real(self, bytes: &[u8]) -> f64 {
        let bits = self.integer(bytes);
        if bytes.len() == 4 {
            f32::from_bits(bits as u32).into()
        } else {
            f64::from_bits(bits)
        }
    }

    /// Appends the low `width` bytes of `value`.
    pub(crate) fn push_integer(self, out: &mut Vec<u8>, value: u64, width: usize) {
        match self {
            Self::Little => out.extend(&value.to_le_bytes()[..width]),
            Self::Big => out.extend(&value.to_be_bytes()[8 - width..]),
        }
    }

    /// Appends a float of four or eight bytes.
    pub(crate) fn push_real(self, out: &mut Vec<u8>, value: f64, width: usize) {
        let bits = match width {
            4 => (value as f32).to_bits().into(),
            _ => value.to_bits(),
        };
        self.push_integer(out, bits, width);
    }
}
