//! A field that is being written.

use std::mem;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use dfi::{
    ArrayShape, Decomposition, Dialect, Division, FileInfo, Grid, Moment, NewField, PreparedFile,
    Spacing, WriteMode,
};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::{Fault, Result};
use crate::reading::Unit;

/// Each rank's box.
#[pyclass(frozen, module = "dfi._native")]
pub struct Ranks(Decomposition);

#[pymethods]
impl Ranks {
    #[staticmethod]
    fn automatic(cells: [i64; 3], ranks: usize) -> Result<Self> {
        let division = Division::automatic(Grid::new(cells)?, ranks)?;
        Self::regular(cells, division.parts())
    }

    #[staticmethod]
    fn regular(cells: [i64; 3], parts: [i64; 3]) -> Result<Self> {
        let ranks = Decomposition::regular(Grid::new(cells)?, Division::new(parts)?)?;
        Ok(Self(ranks))
    }

    #[staticmethod]
    fn of_widths(widths: [Vec<i64>; 3]) -> Result<Self> {
        Ok(Self(Decomposition::of_widths(&widths)?))
    }

    fn count(&self) -> usize {
        self.0.ranks()
    }

    /// The head and the tail.
    fn box_of(&self, rank: usize) -> Result<[[i64; 3]; 2]> {
        let cells = self.0.box_of(rank)?;
        Ok([cells.head(), cells.tail()])
    }
}

/// The dictionary that describes a new field.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Description {
    format: String,
    data_type: String,
    components: usize,
    variables: Vec<String>,
    array_shape: Option<String>,
    origin: [f64; 3],
    region: [f64; 3],
    nodes: Option<[Vec<f64>; 3]>,
    units: Vec<Unit>,
    mode: String,
}

impl Description {
    fn writer(self, path: PathBuf, ranks: Decomposition) -> Result<dfi::Writer> {
        let format = self.format.parse()?;
        let mut info = FileInfo::new(Dialect::Cdm, "", format, self.data_type.parse()?, &[]);
        info.components = self.components;
        info.variables = self.variables;
        if let Some(shape) = self.array_shape {
            info.shape = shape.parse()?;
        }
        let uniform = Spacing::Uniform {
            origin: self.origin,
            region: self.region,
        };
        let mut field = NewField::new(info, ranks, self.nodes.map_or(uniform, Spacing::Nodes));
        field.mode = match self.mode.as_str() {
            "a" => WriteMode::Append,
            "w" => WriteMode::Replace,
            _ => WriteMode::New,
        };
        let mut writer = dfi::Writer::create(path, &field)?;
        for (name, symbol, reference, difference) in self.units {
            let mut unit = dfi::Unit::new(&name, &symbol, reference);
            unit.difference = difference;
            writer.set_unit(&unit)?;
        }
        Ok(writer)
    }
}

/// Writes one step. Any number of threads may write ranks at once.
#[pyclass(module = "dfi._native")]
pub struct Writer {
    writer: dfi::Writer,
    ranks: Py<Ranks>,
    moment: Moment,
    files: Mutex<Vec<PreparedFile>>,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        ranks: Py<Ranks>,
        description: Description,
        step: u64,
        time: f64,
    ) -> Result<Self> {
        let decomposition = ranks.get().0.clone();
        Ok(Self {
            writer: py.detach(|| description.writer(path, decomposition))?,
            ranks,
            moment: Moment::new(step, time),
            files: Mutex::default(),
        })
    }

    /// `values` has the rank's cells, with their components side by side.
    fn prepare_rank(
        &self,
        py: Python<'_>,
        rank: usize,
        values: PyReadonlyArray1<'_, u8>,
    ) -> PyResult<()> {
        let bytes = values.as_slice()?;
        let prepared = py.detach(|| {
            let cells = self.ranks.get().0.box_of(rank)?;
            let shape = ArrayShape::Nijk;
            self.writer
                .prepare_array(rank, self.moment, cells, shape, bytes)
        });
        self.files().push(prepared.map_err(Fault::from)?);
        Ok(())
    }

    fn commit(&mut self, py: Python<'_>) -> Result<()> {
        let files = mem::take(&mut *self.files());
        Ok(py.detach(|| self.writer.commit(self.moment, files))?)
    }

    /// Removes the files that are not committed.
    fn discard(&self) {
        self.files().clear();
    }
}

impl Writer {
    fn files(&self) -> MutexGuard<'_, Vec<PreparedFile>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
