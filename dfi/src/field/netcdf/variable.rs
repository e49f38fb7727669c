//! What the header of a variable says of it.

use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::superblock::Superblock;
use hdf5_reader::{ByteOrder, Dataset, Datatype};

use super::chunks::ChunkIndex;
use super::filters::Filters;
use super::shape::Shape;
use super::source::damaged;
use crate::{DataType, Endian, Error, Result};

/// Numbers over up to four dimensions.
#[derive(Debug)]
pub(super) struct Variable {
    pub name: String,
    pub data_type: DataType,
    pub endian: Endian,
    pub shape: Shape,
    pub filters: Filters,
    pub storage: Storage,
}

/// Where the values lie.
#[derive(Debug)]
pub(super) enum Storage {
    /// In the header itself, which holds 64 KiB at most.
    Compact(Vec<u8>),
    /// Contiguous values are one large chunk.
    Chunked(ChunkIndex),
}

impl Variable {
    pub fn new(dataset: &Dataset, header: &[HdfMessage], file: &Superblock) -> Result<Self> {
        let name = dataset.name().escape_debug().to_string();
        let Some((data_type, endian)) = number_type(dataset.dtype()) else {
            return Err(Error::mismatch(format!("{name} does not hold numbers")));
        };
        let shape = Shape::new(dataset.shape(), &name)?;
        let mut filters = Filters::default();
        let mut layout = None;
        for message in header {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(&message.layout),
                HdfMessage::FilterPipeline(message) => {
                    filters = Filters::new(&message.filters, data_type);
                }
                HdfMessage::ExternalFiles(_) => {
                    let cause = format!("{name} lies in other files, which cannot be read");
                    return Err(Error::unsupported(cause));
                }
                _ => {}
            }
        }
        let bytes = shape.values().saturating_mul(data_type.bytes() as u64);
        let storage = match layout {
            Some(DataLayout::Compact { data }) if data.len() as u64 == bytes => {
                Storage::Compact(data.clone())
            }
            Some(&DataLayout::Contiguous { address, size }) if size == bytes => {
                Storage::Chunked(ChunkIndex::contiguous(address, shape, data_type, file))
            }
            Some(layout) => match ChunkIndex::new(layout, dataset, data_type, file) {
                Some(index) => Storage::Chunked(index),
                None => return Err(damaged(&format!("the sizes of {name} disagree"))),
            },
            None => return Err(damaged(&format!("{name} has no layout"))),
        };
        Ok(Self {
            name,
            data_type,
            endian,
            shape,
            filters,
            storage,
        })
    }
}

pub(super) fn number_type(datatype: &Datatype) -> Option<(DataType, Endian)> {
    let (data_type, order) = match *datatype {
        Datatype::FixedPoint {
            size,
            signed,
            byte_order,
        } => (integer_type(size, signed)?, byte_order),
        Datatype::FloatingPoint {
            size: 4,
            byte_order,
        } => (DataType::Float32, byte_order),
        Datatype::FloatingPoint {
            size: 8,
            byte_order,
        } => (DataType::Float64, byte_order),
        _ => return None,
    };
    let endian = match order {
        ByteOrder::LittleEndian => Endian::Little,
        ByteOrder::BigEndian => Endian::Big,
    };
    Some((data_type, endian))
}

fn integer_type(bytes: u8, is_signed: bool) -> Option<DataType> {
    Some(match (bytes, is_signed) {
        (1, true) => DataType::Int8,
        (2, true) => DataType::Int16,
        (4, true) => DataType::Int32,
        (8, true) => DataType::Int64,
        (1, false) => DataType::UInt8,
        (2, false) => DataType::UInt16,
        (4, false) => DataType::UInt32,
        (8, false) => DataType::UInt64,
        _ => return None,
    })
}
