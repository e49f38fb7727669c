//! Reads, plans and writes the distributed field files of CIOlib and CDMlib, without MPI.
//!
//! A run is a field file for each rank and step, an index DFI for each field, and a proc DFI that
//! gives each rank's box of cells. Here two ranks write a field, and a box that spans both is read
//! back:
//!
//! ```
//! use dfi::{
//!     CellBox, DataType, Dataset, Decomposition, Dialect, Division, FileFormat, FileInfo, Grid,
//!     Index, Moment, Process, Ranges, Request, Writer,
//! };
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("prs.dfi");
//! let ranks = Decomposition::regular(Grid::new([8, 4, 4])?, Division::new([2, 1, 1])?)?;
//! let process = Process::new(Dialect::Cio, &ranks, [0.0; 3], [2.0, 1.0, 1.0])?;
//! let info = FileInfo::new(Dialect::Cio, "prs", FileFormat::Sph, DataType::Float32, &["p"]);
//! let mut writer = Writer::new(&path, Index::new(&info, "proc.dfi")?, process);
//!
//! let moment = Moment::new(100, 0.5);
//! let mut ranges = Ranges::new(1);
//! for (rank, cells) in ranks.boxes().iter().enumerate() {
//!     let value_at = |[i, j, k]: [i64; 3]| (100 * i + 10 * j + k) as f32;
//!     let values: Vec<f32> = cells.iter().map(value_at).collect();
//!     ranges.merge(&writer.write_field(rank, moment, &values)?);
//! }
//! writer.write_dfis(moment, &ranges)?;
//!
//! let request = Request::new(100, CellBox::new([3, 1, 1], [6, 4, 2])?);
//! let field = Dataset::open(&path)?.read::<f32>(request)?;
//! assert_eq!(field.get([5, 3, 2], 0), Some(532.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read values on any division, on the same or the doubled grid | [`Dataset::read`] |
//! | do so piece by piece, or on several threads | [`Reader`] |
//! | read what an array's subscripts pick, at several steps | [`Dataset::read_selection`] |
//! | open all fields in a folder | [`Dataset::open_all`] |
//! | find the files that a box needs | [`Planner`] |
//! | write a run | [`Writer::create`], or [`Writer::new`] with DFIs of your own |
//! | look at or edit the DFIs | [`Index`], [`Process`] |
//! | read a file that has no DFIs | [`Header`], [`Dataset::of_file`] |
//! | look at DFIs that are cut short | [`Index::remains`] |
//! | divide a grid | [`Decomposition`], [`Division::automatic`], [`SubdomainMask`] |
//! | read any TextParser file | [`text`] |
//!
//! Cell indexes are 1-based and inclusive, and ranks count from 0. Nothing here prints, exits or
//! panics on input: a fault is an [`Error`] with its file and line, and input past the [`limits`]
//! is refused.

pub mod limits;
pub mod text;

mod array;
mod dataset;
mod dialect;
mod error;
mod field;
mod file;
mod grid;
mod index;
mod keyword;
mod plan;
mod process;
mod reader;
mod related;
mod writer;

pub use array::{ArrayShape, DataType, Element, Endian, MinMax, Ranges};
pub use dataset::Dataset;
pub use dialect::Dialect;
pub use error::{Error, ErrorKind, Position, Result};
pub use field::{Geometry, Header, Layout};
pub use grid::{CellBox, Decomposition, Division, Grid, SubdomainMask, share};
pub use index::{FileFormat, FileInfo, FileNaming, Index, Moment, Slice, Unit, UnitSymbols};
pub use plan::{Overlap, Planner};
pub use process::{CoordinateFile, Process};
pub use reader::{Field, RankFile, Reader, Request, Selection, Summary};
pub use writer::{NewField, PreparedFile, Spacing, WriteMode, Writer};
