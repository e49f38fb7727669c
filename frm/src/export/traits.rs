//! What a format can hold, and the spelling of numbers that the formats' headers share.

use dfi::{ArrayShape, DataType, Endian, FileFormat};

/// The facts about a format from which frm works out what to write in it, and what to refuse.
#[derive(Clone, Copy)]
pub struct Traits {
    /// As the user types it.
    pub name: &'static str,
    /// Of the files with the values.
    pub extension: &'static str,
    /// What a DFI calls the files, if one can list them. Only such files have guide cells.
    pub indexed_as: Option<FileFormat>,
    /// Whether the values are at the corners of the cells.
    pub at_nodes: bool,
    pub endian: Endian,
    /// `None` if the user may choose.
    pub shape: Option<ArrayShape>,
    pub file_types: &'static [FileType],
    /// `None` for all.
    pub data_types: Option<&'static [DataType]>,
    /// Whether it holds only one or three components.
    pub is_for_scalars_and_vectors: bool,
    pub holds_non_uniform_grids: bool,
    /// Whether a file can have several arrays, as a named data set needs.
    pub holds_several_fields: bool,
    /// Whether the steps share a file that describes the grid and its pieces.
    pub has_one_grid_for_all_steps: bool,
    /// Whether a header can name a file with a blank in its name.
    pub can_name_any_file: bool,
}

impl Traits {
    /// Little-endian values of any kind, cell by cell on a uniform grid. A format says how it
    /// differs.
    pub const fn plain(name: &'static str, extension: &'static str) -> Self {
        Self {
            name,
            extension,
            indexed_as: None,
            at_nodes: false,
            endian: Endian::Little,
            shape: Some(ArrayShape::Nijk),
            file_types: &[FileType::Binary],
            data_types: None,
            is_for_scalars_and_vectors: false,
            holds_non_uniform_grids: false,
            holds_several_fields: false,
            has_one_grid_for_all_steps: false,
            can_name_any_file: true,
        }
    }
}

pub const FLOATS: &[DataType] = &[DataType::Float32, DataType::Float64];

/// How a file's numbers are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileType {
    Ascii,
    Binary,
    /// With the length of each record before and after it.
    FortranBinary,
}

pub fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

/// Numbers as C's `%e` writes them, with more digits where they need more.
pub fn reals(values: [f64; 3]) -> String {
    spaced(values.map(dfi::text::Number::from))
}
