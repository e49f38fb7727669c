//! What an attribute or a small dataset holds, and how types and shapes are written.

use dfi::{DataType, Element};

use super::block::Block;

/// The datatype of an object's address.
pub const REFERENCE_TYPE: [u8; 8] = [0x17, 0, 0, 0, 8, 0, 0, 0];

/// Elements of one type, with their shape.
#[derive(Clone)]
pub struct Value {
    pub(super) datatype: Vec<u8>,
    /// Empty for a scalar.
    pub(super) shape: Vec<u64>,
    pub(super) data: Block,
}

impl Value {
    /// A scalar.
    pub fn number<T: Element>(number: T) -> Self {
        Self::numbers(&[number]).shaped(&[])
    }

    /// With one axis.
    pub fn numbers<T: Element>(numbers: &[T]) -> Self {
        let mut bytes = bytemuck::cast_slice::<T, u8>(numbers).to_vec();
        if cfg!(target_endian = "big") {
            bytes.chunks_mut(size_of::<T>()).for_each(<[u8]>::reverse);
        }
        Self::from_bytes(T::DATA_TYPE, &bytes)
    }

    /// The same, from little-endian bytes.
    pub fn from_bytes(data_type: DataType, bytes: &[u8]) -> Self {
        Self {
            datatype: number_type(data_type),
            shape: vec![(bytes.len() / data_type.bytes()) as u64],
            data: Block::of(bytes),
        }
    }

    /// A scalar string with no more room than it needs.
    pub fn text(text: &str) -> Self {
        Self::padded_text(text, 1)
    }

    /// A scalar string, with zeros after it up to `length` bytes.
    pub fn padded_text(text: &str, length: usize) -> Self {
        let mut data = Block::of(text.as_bytes());
        data.pad_to(length);
        let mut datatype = vec![0x13, u8::from(!text.is_ascii()) << 4, 0, 0];
        datatype.extend((data.len() as u32).to_le_bytes());
        Self {
            datatype,
            shape: Vec::new(),
            data,
        }
    }

    /// `shape` has as many elements.
    pub fn shaped(self, shape: &[u64]) -> Self {
        Self {
            shape: shape.to_vec(),
            ..self
        }
    }
}

pub fn number_type(data_type: DataType) -> Vec<u8> {
    use DataType::{Float32, Float64, Int8, Int16, Int32, Int64};
    let bytes = data_type.bytes() as u8;
    let bits = 8 * bytes;
    // Class and version; three bytes of flags; the size; where the bits begin, and how many count.
    let common = |class, flags, sign| vec![class, flags, sign, 0, bytes, 0, 0, 0, 0, 0, bits, 0];
    let float = |exponent_bits: u8| {
        let mantissa_bits = bits - 1 - exponent_bits;
        let bias = (1_u32 << (exponent_bits - 1)) - 1;
        let mut datatype = common(0x11, 0x20, bits - 1);
        datatype.extend([mantissa_bits, exponent_bits, 0, mantissa_bits]);
        datatype.extend(bias.to_le_bytes());
        datatype
    };
    match data_type {
        Float32 => float(8),
        Float64 => float(11),
        Int8 | Int16 | Int32 | Int64 => common(0x10, 0x08, 0),
        _ => common(0x10, 0, 0),
    }
}

/// Whether a dataset's first axis can be made longer later.
#[derive(Clone, Copy)]
pub enum Extent {
    Fixed,
    Unlimited,
}

pub fn dataspace(shape: &[u64], extent: Extent) -> Block {
    let has_limits = matches!(extent, Extent::Unlimited);
    let is_array = !shape.is_empty();
    let mut space = Block::of(&[2, shape.len() as u8, has_limits.into(), is_array.into()]);
    for &length in shape {
        space.u64(length);
    }
    if has_limits {
        space.u64(u64::MAX);
        for &length in &shape[1..] {
            space.u64(length);
        }
    }
    space
}
