//! Writing a run: each rank's files, and the DFIs.

mod earlier;
mod new_field;
mod rows;

use std::io::Write;
use std::path::{Path, PathBuf};

pub use new_field::{NewField, Spacing, WriteMode};

use crate::array::{ArrayShape, DataType, Element, Ranges};
use crate::file::{folder_of, replace};
use crate::{CellBox, Dataset, Error, Index, Layout, Moment, Process, Result, Unit};
use rows::Array;

/// Writes one field of a run, without MPI.
///
/// Every rank calls [`write_field`](Self::write_field). One of them then [merges](Ranges::merge)
/// the ranges that they got and calls [`write_dfis`](Self::write_dfis). Each file appears under its
/// name only when it is whole.
#[derive(Debug, Clone)]
pub struct Writer {
    path: PathBuf,
    index: Index,
    process: Process,
    /// For the coordinate file.
    nodes: Option<[Vec<f64>; 3]>,
    mode: WriteMode,
    /// Whether the proc DFI and the coordinate file are on disk as they should be.
    is_grid_written: bool,
}

impl Writer {
    /// A writer of the index at `path`, which replaces what is there. The steps that `index`
    /// already has are kept.
    pub fn new(path: impl Into<PathBuf>, index: Index, process: Process) -> Self {
        Self {
            path: path.into(),
            index,
            process,
            nodes: None,
            mode: WriteMode::Replace,
            is_grid_written: false,
        }
    }

    /// A writer whose DFIs both CIOlib and CDMlib read, as far as each knows such files. It fails
    /// for a name that they would not take, or if its [mode](WriteMode) forbids what is there.
    /// Nothing is written yet.
    pub fn create(path: impl AsRef<Path>, field: &NewField) -> Result<Self> {
        let path = path.as_ref();
        let (index, process) = field.dfis(path).map_err(|error| error.in_file(path))?;
        let mut writer = Self::new(path, index, process);
        writer.mode = field.mode;
        if let Spacing::Nodes(nodes) = &field.spacing {
            writer.nodes = Some(nodes.clone());
        }
        if field.mode == WriteMode::New {
            earlier::require_absent(path)?;
        }
        if field.mode != WriteMode::Replace {
            writer.take_over_dfis()?;
        }
        Ok(writer)
    }

    /// Goes on with the index that is there, or with a proc DFI that another field has written.
    fn take_over_dfis(&mut self) -> Result<()> {
        let new = Dataset::new(&self.path, self.index.clone(), self.process.clone());
        let process_path = self.beside_index(self.index.process_file());
        let (old, old_path) = if earlier::is_there(&self.path) {
            (Dataset::open(&self.path)?, &self.path)
        } else if earlier::is_there(&process_path) {
            let process = Process::read(&process_path)?;
            let old = Dataset::new(&self.path, self.index.clone(), process);
            (old, &process_path)
        } else {
            let coordinates = new.coordinate_path();
            return coordinates.map_or(Ok(()), |path| earlier::require_absent(&path));
        };
        let nodes = match &self.nodes {
            Some(nodes) => nodes.clone(),
            None => new.node_coordinates()?,
        };
        earlier::require_same(&old, &new, &nodes).map_err(|error| error.in_file(old_path))?;
        self.index = old.index().clone();
        self.process = old.process().clone();
        self.is_grid_written = true;
        Ok(())
    }

    /// Adds a unit to the index, or replaces the one of that name. Fails for a symbol that the
    /// original libraries would not read.
    pub fn set_unit(&mut self, unit: &Unit) -> Result<()> {
        let mut set = || {
            new_field::check_readable(&unit.name)?;
            new_field::check_readable(&unit.unit)?;
            require_finite("a unit's reference", unit.reference)?;
            require_finite("a unit's difference", unit.difference.unwrap_or(0.0))?;
            self.index.set_unit(unit)
        };
        set().map_err(|error| error.in_file(&self.path))
    }

    /// Writes the file of one rank and step, and gives the ranges of its cells without the guide
    /// cells.
    ///
    /// `values` holds the rank's box with the index's guide cells, in the index's data type and
    /// array shape.
    pub fn write_field<T: Element>(
        &self,
        rank: usize,
        moment: Moment,
        values: &[T],
    ) -> Result<Ranges> {
        let info = self.index.info();
        let layout = self.layout(rank, moment)?;
        let count = layout.value_count();
        if T::DATA_TYPE != info.data_type || values.len() as u64 != count {
            let wanted = format!("{count} of {}", info.data_type);
            let given = format!("{} of {}", values.len(), T::DATA_TYPE);
            let cause = format!("rank {rank} has {wanted} values, but the array has {given}");
            return Err(Error::mismatch(cause).in_file(&self.path));
        }
        let bytes = bytemuck::cast_slice(values);
        self.write_typed::<T>(rank, moment, layout.stored, info.shape, bytes)
    }

    /// Like [`write_field`](Self::write_field), from an array of any `shape` whose `cells` include
    /// the rank's box. Guide cells that it lacks are written as zero.
    ///
    /// `bytes` are values of the index's type, aligned and in this machine's byte order.
    pub fn write_array(
        &self,
        rank: usize,
        moment: Moment,
        cells: CellBox,
        shape: ArrayShape,
        bytes: &[u8],
    ) -> Result<Ranges> {
        let write = match self.index.info().data_type {
            DataType::Int8 => Self::write_typed::<i8>,
            DataType::Int16 => Self::write_typed::<i16>,
            DataType::Int32 => Self::write_typed::<i32>,
            DataType::Int64 => Self::write_typed::<i64>,
            DataType::UInt8 => Self::write_typed::<u8>,
            DataType::UInt16 => Self::write_typed::<u16>,
            DataType::UInt32 => Self::write_typed::<u32>,
            DataType::UInt64 => Self::write_typed::<u64>,
            DataType::Float32 => Self::write_typed::<f32>,
            DataType::Float64 => Self::write_typed::<f64>,
        };
        let (_, averaged_time) = moment.averaged.unwrap_or_default();
        require_finite("the time", moment.time)
            .and_then(|()| require_finite("the averaged time", averaged_time))
            .and_then(|()| write(self, rank, moment, cells, shape, bytes))
            .map_err(|error| error.in_file(&self.path))
    }

    fn write_typed<T: Element>(
        &self,
        rank: usize,
        moment: Moment,
        cells: CellBox,
        shape: ArrayShape,
        bytes: &[u8],
    ) -> Result<Ranges> {
        let own_cells = self.process.written_box(rank)?;
        if !cells.contains(own_cells) {
            let cause = format!("rank {rank} has {own_cells}, but the array has {cells}");
            return Err(Error::mismatch(cause));
        }
        let array = Array::<T>::new(cells, shape, self.index.info().components, bytes)?;
        let layout = self.layout(rank, moment)?;
        let header = layout.header(&self.process, moment)?;
        let trailer = layout.trailer(moment)?;
        let path = self.field_path(moment.step, rank);
        if self.mode == WriteMode::New {
            earlier::require_absent(&path)?;
        }
        replace(&path, |file| {
            file.write_all(&header)?;
            array.write(&layout, file)?;
            file.write_all(&trailer)
        })?;
        Ok(array.ranges_within(own_cells))
    }

    fn layout(&self, rank: usize, moment: Moment) -> Result<Layout> {
        let cells = self.process.written_box(rank)?;
        Layout::new(self.index.info(), cells, moment.averaged.is_some())
    }

    fn field_path(&self, step: u64, rank: usize) -> PathBuf {
        let id = self.process.id_of(rank);
        let ranks = self.process.decomposition().ranks();
        let directory = self.beside_index(&self.index.info().directory);
        directory.join(self.index.field_name(step, id, ranks))
    }

    fn beside_index(&self, name: &str) -> PathBuf {
        folder_of(&self.path).join(name)
    }

    /// Adds a step to the index and writes that; the first time, after the proc DFI. Call it once
    /// all ranks have written.
    pub fn write_dfis(&mut self, moment: Moment, ranges: &Ranges) -> Result<()> {
        let added = self.index.add_slice(moment, ranges);
        added.map_err(|error| error.in_file(&self.path))?;
        if !self.is_grid_written {
            self.write_grid()?;
            self.is_grid_written = true;
        }
        replace(&self.path, |file| {
            file.write_all(self.index.to_text().as_bytes())
        })
    }

    fn write_grid(&self) -> Result<()> {
        if let (Some(listing), Some(nodes)) = (self.process.coordinate_file(), &self.nodes) {
            let path = self.beside_index(listing.name());
            replace(&path, |file| file.write_all(&listing.encode(nodes)))?;
        }
        replace(&self.beside_index(self.index.process_file()), |file| {
            file.write_all(self.process.text().as_bytes())
        })
    }
}

/// The original libraries cannot open an index with `nan` or `inf`.
fn require_finite(what: &str, number: f64) -> Result<()> {
    if !number.is_finite() {
        return Err(Error::invalid(format!("{what} is {number}")));
    }
    Ok(())
}
