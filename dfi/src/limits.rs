//! The largest inputs that this crate takes. Anything beyond is refused before memory is set aside
//! for it.
//!
//! A later release may raise a limit.

/// Bytes in a text, subdomain or coordinate file. A proc DFI of a million ranks has about 150 MB.
pub const FILE_BYTES: u64 = 512 << 20;
/// Nodes, leaves and comments in one TextParser file.
pub const ENTRIES: usize = 20_000_000;
/// Depth of nodes, and of brackets and references in `@dep`.
pub const NESTING: usize = 64;
/// Comparisons in all the `@dep` conditions of one file.
pub const COMPARISONS: usize = 4096;
/// Numbers that a `@range` expands to, and elements of a vector or `@list`.
pub const LIST_LENGTH: usize = 1 << 21;
/// Ranks of a decomposition.
pub const RANKS: usize = 1 << 21;
/// Subdomains of a division, active or not.
pub const SUBDOMAINS: u64 = 1 << 26;
/// Cells along one axis.
pub const AXIS_CELLS: i64 = 1 << 24;
/// Cells of a grid. With the other limits, this keeps every file size within 64 bits.
pub const GRID_CELLS: u64 = 1 << 44;
/// Guide cells on each side of a box.
pub const GUIDE_CELLS: u32 = 32;
/// Components of a field.
pub const COMPONENTS: usize = 1024;
/// Bytes that one compressed block of a field file inflates to.
pub const BLOCK_BYTES: u64 = 1 << 30;
/// Bytes in a `.bov` header, or in the text of an AVS field.
pub const HEADER_BYTES: u64 = 32 << 20;
/// Compressed blocks of an SBX or SPX file. Of plain blocks and of Fortran records, those of one
/// size in a row count as one.
pub const BLOCKS: usize = 1 << 21;
/// Variables and axes in all the steps of an AVS field, and lines that name their files.
pub const AVS_ENTRIES: usize = 1 << 18;
/// Cells along an axis whose centres a file without DFIs lists.
pub const LISTED_CENTRES: u64 = 1 << 21;
/// Bytes in one header, heap or index node of a NetCDF file.
pub const NETCDF_STRUCTURE_BYTES: usize = 8 << 20;
/// Records of a NetCDF file that is read without DFIs.
pub const NETCDF_RECORDS: u64 = 1 << 17;
