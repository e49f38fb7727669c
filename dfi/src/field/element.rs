//! The values in a field file: their types, byte order and arrangement.

use crate::keyword::keywords;

keywords! {
    /// The type of a field's values.
    DataType {
        /// `i8`
        Int8 = "Int8",
        /// `i16`
        Int16 = "Int16",
        /// `i32`
        Int32 = "Int32",
        /// `i64`
        Int64 = "Int64",
        /// `u8`
        UInt8 = "UInt8",
        /// `u16`
        UInt16 = "UInt16",
        /// `u32`
        UInt32 = "UInt32",
        /// `u64`
        UInt64 = "UInt64",
        /// `f32`
        Float32 = "Float32",
        /// `f64`
        Float64 = "Float64",
    }
}

impl DataType {
    /// The size of one value.
    pub fn bytes(self) -> usize {
        match self {
            Self::Int8 | Self::UInt8 => 1,
            Self::Int16 | Self::UInt16 => 2,
            Self::Int32 | Self::UInt32 | Self::Float32 => 4,
            Self::Int64 | Self::UInt64 | Self::Float64 => 8,
        }
    }

    /// Whether this is `Float32` or `Float64`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::Float32 | Self::Float64)
    }
}

keywords! {
    /// How the components of a field are arranged. Among cells, i always runs fastest.
    ArrayShape {
        /// The components of a cell lie together.
        Nijk = "nijk",
        /// One whole component follows another.
        Ijkn = "ijkn",
    }
}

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
            ($word:ty, $swap:expr) => {
                for bytes in values.as_chunks_mut().0 {
                    *bytes = $swap(<$word>::from_ne_bytes(*bytes)).to_ne_bytes();
                }
            };
        }
        match data_type.bytes() {
            _ if self == Self::NATIVE => {}
            2 => swap!(u16, u16::swap_bytes),
            4 => swap!(u32, u32::swap_bytes),
            8 => swap!(u64, u64::swap_bytes),
            _ => {}
        }
    }

    /// An unsigned integer of up to eight bytes.
    pub(crate) fn integer(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        if self == Self::Big {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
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

    pub(crate) fn push_integer(self, out: &mut Vec<u8>, value: u64, width: usize) {
        match self {
            Self::Little => out.extend(&value.to_le_bytes()[..width]),
            Self::Big => out.extend(&value.to_be_bytes()[8 - width..]),
        }
    }

    pub(crate) fn push_real(self, out: &mut Vec<u8>, value: f64, width: usize) {
        self.push_integer(
            out,
            if width == 4 {
                (value as f32).to_bits().into()
            } else {
                value.to_bits()
            },
            width,
        );
    }
}

mod sealed {
    pub trait Sealed {}
}

/// The Rust type of a [`DataType`].
pub trait Element:
    bytemuck::Pod + PartialOrd + std::fmt::Debug + Send + Sync + sealed::Sealed
{
    /// The type's name in a DFI.
    const DATA_TYPE: DataType;
    /// No value is less.
    const LEAST: Self;
    /// No value is greater.
    const GREATEST: Self;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;
}

macro_rules! elements {
    ($least:ident, $greatest:ident: $($rust:ty = $name:ident),+) => {$(
        impl sealed::Sealed for $rust {}

        impl Element for $rust {
            const DATA_TYPE: DataType = DataType::$name;
            const LEAST: Self = <$rust>::$least;
            const GREATEST: Self = <$rust>::$greatest;

            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )+};
}

elements!(MIN, MAX: i8 = Int8, i16 = Int16, i32 = Int32, i64 = Int64, u8 = UInt8, u16 = UInt16, u32 = UInt32, u64 = UInt64);
elements!(NEG_INFINITY, INFINITY: f32 = Float32, f64 = Float64);
