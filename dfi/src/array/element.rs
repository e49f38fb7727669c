//! The types of values, and how the components of a field are arranged.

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

mod sealed {
    /// Keeps other crates from adding an [`Element`](super::Element).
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

elements!(MIN, MAX: i8 = Int8, i16 = Int16, i32 = Int32, i64 = Int64);
elements!(MIN, MAX: u8 = UInt8, u16 = UInt16, u32 = UInt32, u64 = UInt64);
elements!(NEG_INFINITY, INFINITY: f32 = Float32, f64 = Float64);
