//! Reads, plans and writes the distributed field files of CIOlib and CDMlib, without MPI.
//!
//! A run is a field file for each rank and step, an index DFI for each field, and a proc DFI that gives each rank's
//! box of cells. Here two ranks write a field, and a box that spans both is read back:
//!
//! ```
//! use dfi::{
//!     CellBox, DataType, Dataset, Decomposition, Dialect, Division, FileFormat, FileInfo, Grid, Index, Moment, Process,
//!     Ranges, Request, Writer,
//! };
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("prs.dfi");
//! let ranks = Decomposition::regular(Grid::new([8, 4, 4])?, Division::new([2, 1, 1])?)?;
//! let process = Process::new(Dialect::Cio, &ranks, [0.0; 3], [2.0, 1.0, 1.0])?;
//! let info = FileInfo::new(Dialect::Cio, "prs", FileFormat::Sph, DataType::Float32, &["p"]);
//! let mut writer = Writer::new(&path, Index::new(&info, "proc.dfi")?, process);
//!
//! let (moment, mut ranges) = (Moment::new(100, 0.5), Ranges::new(1));
//! for (rank, cells) in ranks.boxes().iter().enumerate() {
//!     let values: Vec<f32> = cells.iter().map(|[i, j, k]| (100 * i + 10 * j + k) as f32).collect();
//!     ranges.merge(&writer.write_field(rank, moment, &values)?);
//! }
//! writer.write_dfis(moment, &ranges)?;
//!
//! let field = Dataset::open(&path)?.read::<f32>(Request::new(100, CellBox::new([3, 1, 1], [6, 4, 2])?))?;
//! assert_eq!(field.get([5, 3, 2], 0), Some(532.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | read values on any division, on the same or the doubled grid | [`Dataset::read`], or [`Reader`] piece by piece |
//! | find the files that a box needs | [`Planner`] |
//! | write a run | [`Writer`] |
//! | look at or edit the DFIs | [`Index`], [`Process`] |
//! | divide a grid | [`Decomposition`], [`Division::automatic`], [`SubdomainMask`] |
//! | read any TextParser file | [`text`] |
//!
//! Cell indexes are 1-based and inclusive, and ranks count from 0. Nothing here prints, exits or panics on input:
//! a fault is an [`Error`] with its file and line, and input past the [`limits`] is refused.

pub mod limits;
pub mod text;

mod dataset;
mod error;
mod field;
mod file;
mod grid;
mod index;
mod keyword;
mod naming;
mod plan;
mod process;
mod related;

pub use dataset::Dataset;
pub use error::{Error, ErrorKind, Position, Result};
pub use field::{
    ArrayShape, DataType, Element, Endian, Field, Layout, Ranges, Reader, Request, Summary, Writer,
};
pub use grid::{CellBox, Decomposition, Division, Grid, SubdomainMask, share};
pub use index::{Dialect, FileFormat, FileInfo, FileNaming, Index, MinMax, Moment, Slice, Unit};
pub use plan::{Overlap, Planner};
pub use process::{CoordinateFile, Process};
