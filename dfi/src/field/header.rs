//! What a field file says of itself, where no DFI says it.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::values::Values;
use crate::array::{ArrayShape, DataType, Endian};
use crate::{FileFormat, Grid, Result};

/// The description of one field file that is whole. [`Dataset::of_file`](crate::Dataset::of_file)
/// reads its values.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Header {
    /// The file.
    pub path: PathBuf,
    /// What a DFI calls such a file. No DFI lists an AVS field, which has the format that holds
    /// its values: SPH if that can, or else BOV.
    pub format: FileFormat,
    /// The type of the values.
    pub data_type: DataType,
    /// Their byte order.
    pub endian: Endian,
    /// Their arrangement.
    pub shape: ArrayShape,
    /// The values in a cell.
    pub components: usize,
    /// The name of each component, or none.
    pub variables: Vec<String>,
    /// The cells in the file, guide cells included.
    pub stored: Grid,
    /// The guide cells on each side, if the file tells them.
    pub guide_cells: Option<u32>,
    /// Where the stored cells lie.
    pub geometry: Geometry,
    /// The size of the whole grid and the first index of this piece, as the file states them.
    pub place: Option<[[i64; 3]; 2]>,
    /// The step, if the file tells it.
    pub step: Option<u64>,
    /// The time of each record. It is empty if the file tells none.
    pub times: Vec<f64>,
    /// For averaged data, the number of steps and the time that the average covers.
    pub averaged: Option<(u64, f64)>,
    /// The other files that hold its values or positions.
    pub data_files: Vec<PathBuf>,
    /// The step of each record, ascending. If it is empty, they count on from the first.
    pub(crate) steps: Vec<u64>,
    /// `None` if the file opens as a DFI's file of its format does.
    pub(crate) store: Option<Arc<dyn Store>>,
}

/// Where the cells of a file lie, guide cells included.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Geometry {
    /// The file does not tell.
    Unknown,
    /// Cells of one size.
    Uniform {
        /// The centre of the first cell. In SPH, CIOlib leaves out the shift for a single guide
        /// cell.
        first_centre: [f64; 3],
        /// The size of a cell.
        pitch: [f64; 3],
    },
    /// The centres along each axis, ascending.
    Centres([Vec<f64>; 3]),
}

/// Where a header has said that its values lie. It keeps no file open, since a command may name
/// thousands.
pub(crate) trait Store: Debug + Send + Sync + RefUnwindSafe {
    /// Fails unless the files of a record are whole. Records count from 0.
    fn open(&self, record: usize) -> Result<Box<dyn Values>>;
}

impl Header {
    /// Little-endian values with their components side by side, of which nothing else is known. A
    /// format says how it differs.
    pub(super) fn plain(
        path: &Path,
        format: FileFormat,
        data_type: DataType,
        components: usize,
        stored: Grid,
    ) -> Self {
        Self {
            path: path.to_owned(),
            format,
            data_type,
            endian: Endian::Little,
            shape: ArrayShape::Nijk,
            components,
            variables: Vec::new(),
            stored,
            guide_cells: None,
            geometry: Geometry::Unknown,
            place: None,
            step: None,
            times: Vec::new(),
            averaged: None,
            data_files: Vec::new(),
            steps: Vec::new(),
            store: None,
        }
    }
}

/// A name as the index of a single file has it.
///
/// The libraries read no blank in a string, and TextParser has no way to quote a quote.
pub(crate) fn plain_name(name: &str) -> String {
    let is_unfit = |c: char| c == '"' || c.is_whitespace() || c.is_control();
    name.replace(is_unfit, "_")
}
