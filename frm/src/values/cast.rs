//! Values from one data type to another, and into bytes or text.

use std::io::{self, Write};

use anyhow::{Result, anyhow};
use dfi::{DataType, Element, Endian};

/// How a value becomes bytes.
///
/// Its `Debug` text goes into the digests that manifests store.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Binary(Endian),
    /// A number on each line.
    Text,
}

impl Encoding {
    /// The size of a value; a guess for text.
    pub fn bytes(self, data_type: DataType) -> u64 {
        let binary = data_type.bytes() as u64;
        match self {
            Self::Binary(_) => binary,
            Self::Text => 3 * binary,
        }
    }
}

/// Evaluates `$body` with `$rust` as the Rust type of a data type.
macro_rules! with_type {
    ($data_type:expr, $rust:ident => $body:expr) => {
        with_type!(
            $data_type, $rust => $body;
            Int8 i8, Int16 i16, Int32 i32, Int64 i64,
            UInt8 u8, UInt16 u16, UInt32 u32, UInt64 u64,
            Float32 f32, Float64 f64
        )
    };
    ($data_type:expr, $rust:ident => $body:expr; $($name:ident $type:ty),+) => {
        match $data_type {
            $(dfi::DataType::$name => {
                type $rust = $type;
                $body
            })+
        }
    };
}

pub(super) use with_type;

/// Bytes that are aligned for any data type.
#[derive(Default)]
pub struct Buffer(Vec<u64>);

impl Buffer {
    /// The content is whatever was there before.
    pub fn sized(&mut self, bytes: usize) -> &mut [u8] {
        let words = bytes.div_ceil(size_of::<u64>());
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
        &mut bytemuck::cast_slice_mut(&mut self.0)[..bytes]
    }
}

/// The Rust type of a data type, which can take the values of any other as far as they fit.
pub trait Sample: Element {
    /// The nearest value, and whether it is near at all. It has no branch, so that loops over it
    /// vectorise.
    fn from_real(value: f64) -> (Self, bool);
    /// For integers, all of whose digits an `f64` might not hold.
    fn from_whole(value: i128) -> Option<Self>;
    fn to_whole(self) -> i128;
    /// Appends the value as a line of text.
    fn print(self, out: &mut Vec<u8>) -> io::Result<()>;
}

/// Implements [`Sample`] for types that are printed and converted alike.
macro_rules! samples {
    ($format:literal, $from_real:expr, $from_whole:expr; $($type:ty),+) => {$(
        impl Sample for $type {
            #[inline]
            fn from_real(value: f64) -> (Self, bool) {
                let (near, fits) = $from_real(value, Self::MIN as f64, Self::MAX as f64);
                (near as Self, fits)
            }

            fn from_whole(value: i128) -> Option<Self> {
                $from_whole(value)
            }

            fn to_whole(self) -> i128 {
                self as i128
            }

            fn print(self, out: &mut Vec<u8>) -> io::Result<()> {
                writeln!(out, $format, self)
            }
        }
    )+};
}

#[inline]
fn as_integer(value: f64, least: f64, greatest: f64) -> (f64, bool) {
    let whole = value.round();
    (whole, (whole >= least) & (whole < greatest + 1.0))
}

/// Infinity and NaN fit. Only a finite value that is too large does not.
#[inline]
fn as_float(value: f64, _least: f64, greatest: f64) -> (f64, bool) {
    let overflows = (value.abs() > greatest) & (value.abs() < f64::INFINITY);
    (value, !overflows)
}

samples!(
    "{}", as_integer, |value| Self::try_from(value).ok();
    i8, i16, i32, i64, u8, u16, u32, u64
);
samples!("{:e}", as_float, |value| Some(value as Self); f32, f64);

fn misfit<T: Sample>(value: impl std::fmt::Debug) -> anyhow::Error {
    anyhow!(
        "the value {value:?} does not fit {}\n  \
         choose a --type or OutputDataType that holds it, such as Float64",
        T::DATA_TYPE
    )
}

/// Sets `output` to the nearest of `values`, and fails if one does not fit.
pub fn narrow<T: Sample>(
    mut values: impl Iterator<Item = f64> + Clone,
    output: &mut [T],
) -> Result<()> {
    // The loop has no way out, so that it vectorises. A second pass finds the value to blame.
    let mut all_fit = true;
    for (place, value) in output.iter_mut().zip(values.clone()) {
        let (near, fits) = T::from_real(value);
        *place = near;
        all_fit &= fits;
    }
    if !all_fit && let Some(value) = values.find(|&value| !T::from_real(value).1) {
        return Err(misfit::<T>(value));
    }
    Ok(())
}

fn convert_typed<S: Sample, T: Sample>(values: &[u8], output: &mut [u8]) -> Result<()> {
    let values: &[S] = bytemuck::cast_slice(values);
    let output: &mut [T] = bytemuck::cast_slice_mut(output);
    if S::DATA_TYPE.is_float() {
        return narrow(values.iter().map(|value| value.to_f64()), output);
    }
    for (place, value) in output.iter_mut().zip(values) {
        let Some(converted) = T::from_whole(value.to_whole()) else {
            return Err(misfit::<T>(value));
        };
        *place = converted;
    }
    Ok(())
}

/// The values as the type `to`, in `buffer`. Both are in this machine's byte order.
pub fn convert<'a>(
    values: &[u8],
    from: DataType,
    to: DataType,
    buffer: &'a mut Buffer,
) -> Result<&'a mut [u8]> {
    let output = buffer.sized(values.len() / from.bytes() * to.bytes());
    with_type!(from, S => with_type!(to, T => convert_typed::<S, T>(values, output)))?;
    Ok(output)
}

/// Appends values that are in this machine's byte order, a line for each.
pub fn print(values: &[u8], data_type: DataType, text: &mut Vec<u8>) -> io::Result<()> {
    with_type!(data_type, T => print_all::<T>(values, text))
}

fn print_all<T: Sample>(values: &[u8], text: &mut Vec<u8>) -> io::Result<()> {
    for value in bytemuck::cast_slice::<u8, T>(values) {
        value.print(text)?;
    }
    Ok(())
}

/// Writes coordinates as a data type.
pub fn encode_reals(
    values: &[f64],
    data_type: DataType,
    encoding: Encoding,
    out: &mut dyn Write,
) -> Result<()> {
    let mut buffer = Buffer::default();
    let bytes = bytemuck::cast_slice(values);
    let converted = convert(bytes, DataType::Float64, data_type, &mut buffer)?;
    match encoding {
        Encoding::Binary(endian) => {
            endian.convert(converted, data_type);
            out.write_all(converted)?;
        }
        Encoding::Text => {
            let mut text = Vec::new();
            print(converted, data_type, &mut text)?;
            out.write_all(&text)?;
        }
    }
    Ok(())
}
