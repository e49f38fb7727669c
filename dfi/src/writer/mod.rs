//! Writing a run: each rank's files, and the DFIs.

mod claim;
mod likeness;
mod new_field;
mod rows;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

pub use new_field::{NewField, Spacing, WriteMode};

use crate::array::{ArrayShape, DataType, Element, Ranges};
use crate::file::{Unnamed, folder_of, named_in, replace};
use crate::{CellBox, Error, Index, Layout, Moment, Process, Result, Unit};
use claim::Claim;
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
    /// `None` if it replaces whatever is there.
    claim: Option<Claim>,
}

/// A rank's file that is whole and on disk, and waits for [`Writer::commit`] to give it its name.
/// Dropping it removes it.
#[derive(Debug)]
pub struct PreparedFile {
    file: Unnamed,
    ranges: Ranges,
}

impl Writer {
    /// A writer of the index at `path`, which replaces what is there. The steps that `index`
    /// already has are kept.
    pub fn new(path: impl Into<PathBuf>, index: Index, process: Process) -> Self {
        Self {
            path: path.into(),
            index,
            process,
            claim: None,
        }
    }

    /// A writer whose DFIs both CIOlib and CDMlib read, as far as each knows such files. It fails
    /// for a name that they would not take, or if its [mode](WriteMode) forbids what is there.
    /// Nothing is written yet.
    pub fn create(path: impl AsRef<Path>, field: &NewField) -> Result<Self> {
        let path = path.as_ref();
        let (mut index, mut process) = field.dfis(path).map_err(|error| error.in_file(path))?;
        let claim = Claim::new(path, field, &mut index, &mut process)?;
        Ok(Self {
            claim: Some(claim),
            ..Self::new(path, index, process)
        })
    }

    /// Adds a unit to the index. Fails for a symbol that the original libraries would not read, or
    /// if the steps of a [created](Self::create) writer's index have another.
    pub fn set_unit(&mut self, unit: &Unit) -> Result<()> {
        let mut set = || {
            new_field::check_readable(&unit.name)?;
            new_field::check_readable(&unit.unit)?;
            require_finite("a unit's reference", unit.reference)?;
            require_finite("a unit's difference", unit.difference.unwrap_or(0.0))?;
            let mut index = self.index.clone();
            index.set_unit(unit)?;
            if let Some(claim) = &mut self.claim {
                claim.add_unit(&self.index, unit)?;
            }
            self.index = index;
            Ok(())
        };
        set().map_err(|error: Error| error.in_file(&self.path))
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
        self.name(self.prepare_typed::<T>(rank, moment, layout.stored, info.shape, bytes)?)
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
        self.name(self.prepare_array(rank, moment, cells, shape, bytes)?)
    }

    /// Like [`write_array`](Self::write_array), for one process that writes all ranks. Nothing that
    /// is there changes until [`commit`](Self::commit).
    pub fn prepare_array(
        &self,
        rank: usize,
        moment: Moment,
        cells: CellBox,
        shape: ArrayShape,
        bytes: &[u8],
    ) -> Result<PreparedFile> {
        let prepare = match self.index.info().data_type {
            DataType::Int8 => Self::prepare_typed::<i8>,
            DataType::Int16 => Self::prepare_typed::<i16>,
            DataType::Int32 => Self::prepare_typed::<i32>,
            DataType::Int64 => Self::prepare_typed::<i64>,
            DataType::UInt8 => Self::prepare_typed::<u8>,
            DataType::UInt16 => Self::prepare_typed::<u16>,
            DataType::UInt32 => Self::prepare_typed::<u32>,
            DataType::UInt64 => Self::prepare_typed::<u64>,
            DataType::Float32 => Self::prepare_typed::<f32>,
            DataType::Float64 => Self::prepare_typed::<f64>,
        };
        let (_, averaged_time) = moment.averaged.unwrap_or_default();
        require_finite("the time", moment.time)
            .and_then(|()| require_finite("the averaged time", averaged_time))
            .and_then(|()| prepare(self, rank, moment, cells, shape, bytes))
            .map_err(|error| error.in_file(&self.path))
    }

    fn prepare_typed<T: Element>(
        &self,
        rank: usize,
        moment: Moment,
        cells: CellBox,
        shape: ArrayShape,
        bytes: &[u8],
    ) -> Result<PreparedFile> {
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
        if let Some(claim) = &self.claim {
            claim.allow(&path)?;
        }
        let file = Unnamed::write(&path, |file| {
            file.write_all(&header)?;
            array.write(&layout, file)?;
            file.write_all(&trailer)
        })?;
        let ranges = array.ranges_within(own_cells);
        Ok(PreparedFile { file, ranges })
    }

    fn name(&self, prepared: PreparedFile) -> Result<Ranges> {
        if let Some(claim) = &self.claim {
            claim.make_way_for(prepared.file.path())?;
        }
        prepared.file.rename()?;
        Ok(prepared.ranges)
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
        named_in(folder_of(&self.path), name)
    }

    /// Adds a step to the index, and writes the proc DFI and then the index. Call it once all ranks
    /// have written. A [created](Self::create) writer writes its proc DFI only once.
    pub fn write_dfis(&mut self, moment: Moment, ranges: &Ranges) -> Result<()> {
        let _lock = self.renew_claim()?;
        self.list(moment, ranges)
    }

    /// Names the files of all ranks, and then does as [`write_dfis`](Self::write_dfis).
    pub fn commit(&mut self, moment: Moment, files: Vec<PreparedFile>) -> Result<()> {
        let _lock = self.renew_claim()?;
        let mut ranges = Ranges::new(self.index.info().components);
        for file in files {
            ranges.merge(&self.name(file)?);
        }
        self.list(moment, &ranges)
    }

    fn renew_claim(&mut self) -> Result<Option<File>> {
        match &mut self.claim {
            Some(claim) => claim.renew(&mut self.index, &mut self.process),
            None => Ok(None),
        }
    }

    fn list(&mut self, moment: Moment, ranges: &Ranges) -> Result<()> {
        let added = self.index.add_slice(moment, ranges);
        added.map_err(|error| error.in_file(&self.path))?;
        match &mut self.claim {
            Some(claim) => claim.write_grid(&self.index, &self.process)?,
            None => replace(&self.beside_index(self.index.process_file()), |file| {
                file.write_all(self.process.text().as_bytes())
            })?,
        }
        replace(&self.path, |file| {
            file.write_all(self.index.to_text().as_bytes())
        })?;
        if let Some(claim) = &mut self.claim {
            claim.note_own_index();
        }
        Ok(())
    }
}

/// The original libraries cannot open an index with `nan` or `inf`.
fn require_finite(what: &str, number: f64) -> Result<()> {
    if !number.is_finite() {
        return Err(Error::invalid(format!("{what} is {number}")));
    }
    Ok(())
}
