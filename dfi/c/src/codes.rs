//! The constants that stand for dfi's enums. They arrive as plain numbers, since C may pass any.

use std::ffi::c_int;

use dfi::{ArrayShape, DataType, FileFormat, WriteMode};

use crate::status::{Fault, Result};

/// The types of values, with CIOlib's numbers.
pub const DFI_INT8: c_int = 1;
pub const DFI_INT16: c_int = 2;
pub const DFI_INT32: c_int = 3;
pub const DFI_INT64: c_int = 4;
pub const DFI_UINT8: c_int = 5;
pub const DFI_UINT16: c_int = 6;
pub const DFI_UINT32: c_int = 7;
pub const DFI_UINT64: c_int = 8;
pub const DFI_FLOAT32: c_int = 9;
pub const DFI_FLOAT64: c_int = 10;

/// The components of a cell lie together: `[k][j][i][n]` in C.
pub const DFI_NIJK: c_int = 1;
/// One whole component follows another: `[n][k][j][i]` in C.
pub const DFI_IJKN: c_int = 2;

/// Files for one or three components of floats.
pub const DFI_SPH: c_int = 0;
/// Files for any field.
pub const DFI_BOV: c_int = 1;

/// Replace no file.
pub const DFI_NEW: c_int = 0;
/// Keep the steps of an index that is there. It must have the same cells, ranks and kind of values.
pub const DFI_APPEND: c_int = 1;
/// Start the index afresh, as CIOlib does.
pub const DFI_REPLACE: c_int = 2;

/// Each code of one kind, with what it stands for.
pub struct Codes<T: 'static>(&'static [(c_int, T)]);

pub(crate) const TYPES: Codes<DataType> = Codes(&[
    (DFI_INT8, DataType::Int8),
    (DFI_INT16, DataType::Int16),
    (DFI_INT32, DataType::Int32),
    (DFI_INT64, DataType::Int64),
    (DFI_UINT8, DataType::UInt8),
    (DFI_UINT16, DataType::UInt16),
    (DFI_UINT32, DataType::UInt32),
    (DFI_UINT64, DataType::UInt64),
    (DFI_FLOAT32, DataType::Float32),
    (DFI_FLOAT64, DataType::Float64),
]);
pub(crate) const SHAPES: Codes<ArrayShape> =
    Codes(&[(DFI_NIJK, ArrayShape::Nijk), (DFI_IJKN, ArrayShape::Ijkn)]);
pub(crate) const FORMATS: Codes<FileFormat> =
    Codes(&[(DFI_SPH, FileFormat::Sph), (DFI_BOV, FileFormat::Bov)]);
pub(crate) const MODES: Codes<WriteMode> = Codes(&[
    (DFI_NEW, WriteMode::New),
    (DFI_APPEND, WriteMode::Append),
    (DFI_REPLACE, WriteMode::Replace),
]);

impl<T: Copy + PartialEq> Codes<T> {
    pub fn meaning(&self, code: c_int, name: &str) -> Result<T> {
        let known = self.0.iter().find(|&&(own, _)| own == code);
        let unknown = || Fault::argument(format!("{name} is {code}, and not one of its constants"));
        known.map(|&(_, meaning)| meaning).ok_or_else(unknown)
    }

    pub fn code(&self, meaning: T) -> c_int {
        let known = self.0.iter().find(|&&(_, own)| own == meaning);
        known.map_or(0, |&(code, _)| code)
    }
}

/// A count or a number, which C can make negative.
pub fn unsigned<T: TryFrom<i64>>(number: impl Into<i64>, name: &str) -> Result<T> {
    let number = number.into();
    T::try_from(number).map_err(|_| Fault::argument(format!("{name} cannot be {number}")))
}
