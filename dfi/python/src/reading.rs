//! A field on disk. Whatever touches a file lets other Python threads run.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use dfi::{Selection, UnitSymbols};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

use crate::error::{Fault, Result};

/// The steps, the indexes along i, j and k, and the start and end of the components.
type Subscripts = (Vec<u64>, [Vec<i64>; 3], (usize, usize));
/// A quantity with its unit, reference and difference.
pub type Unit = (String, String, f64, Option<f64>);

fn selection_of((steps, indexes, (start, end)): Subscripts) -> Selection {
    Selection::new(steps, indexes, start..end)
}

#[pyfunction]
pub fn open_all(py: Python<'_>, path: PathBuf) -> Result<Vec<Dataset>> {
    let datasets = py.detach(|| dfi::Dataset::open_all(path))?;
    Ok(datasets.into_iter().map(Dataset).collect())
}

#[pyclass(frozen, module = "dfi._native")]
pub struct Dataset(dfi::Dataset);

#[pymethods]
impl Dataset {
    fn path(&self) -> &Path {
        self.0.path()
    }

    fn prefix(&self) -> &str {
        &self.0.index().info().prefix
    }

    /// A name for each component.
    fn variables(&self) -> Vec<String> {
        let mut info = self.0.index().info().clone();
        info.name_all_variables();
        info.variables
    }

    fn data_type(&self) -> &'static str {
        self.0.index().info().data_type.as_str()
    }

    fn cells(&self) -> [i64; 3] {
        self.0.process().decomposition().grid().size()
    }

    fn division(&self) -> [i64; 3] {
        self.0.process().decomposition().division().parts()
    }

    /// Along each axis, the nodes at which the grid or a rank's box begins or ends, from 0.
    fn edges(&self) -> [Vec<i64>; 3] {
        let ranks = self.0.process().decomposition();
        let whole = ranks.grid().whole();
        [0, 1, 2].map(|axis| {
            let boxes = ranks.boxes().iter().chain([&whole]);
            let ends = boxes.flat_map(|cells| [cells.head()[axis] - 1, cells.tail()[axis]]);
            BTreeSet::from_iter(ends).into_iter().collect()
        })
    }

    fn origin(&self) -> [f64; 3] {
        self.0.process().origin()
    }

    fn region(&self) -> [f64; 3] {
        self.0.process().region()
    }

    fn nodes(&self, py: Python<'_>) -> Result<[Vec<f64>; 3]> {
        Ok(py.detach(|| self.0.node_coordinates())?)
    }

    fn centres(&self, py: Python<'_>) -> Result<[Vec<f64>; 3]> {
        Ok(py.detach(|| self.0.cell_centres())?)
    }

    fn steps(&self) -> Vec<u64> {
        self.0.index().steps().collect()
    }

    fn times(&self) -> Vec<f64> {
        let slices = self.0.index().slices();
        slices.map(|slice| slice.moment.time).collect()
    }

    fn has_averages(&self) -> bool {
        let mut slices = self.0.index().slices();
        slices.any(|slice| slice.moment.averaged.is_some())
    }

    fn units(&self) -> Vec<Unit> {
        let units = self.0.index().units().iter().cloned();
        let spread = |unit: dfi::Unit| (unit.name, unit.unit, unit.reference, unit.difference);
        units.map(spread).collect()
    }

    /// Those of length, time and a component's values. As in NetCDF files, `1` stands for none.
    fn symbols(&self, component: usize) -> [Option<String>; 3] {
        let symbols = UnitSymbols::of(self.0.index(), component);
        let none = symbols.are_none.then(|| "1".to_owned());
        [symbols.length, symbols.time, symbols.value].map(|symbol| symbol.or(none.clone()))
    }

    fn read(
        &self,
        py: Python<'_>,
        subscripts: Subscripts,
        mut into: PyReadwriteArray1<'_, u8>,
    ) -> PyResult<()> {
        let bytes = into.as_slice_mut()?;
        let read = py.detach(|| self.0.read_selection(&selection_of(subscripts), bytes));
        Ok(read.map_err(Fault::from)?)
    }

    fn files(&self, subscripts: Subscripts) -> Result<Vec<PathBuf>> {
        Ok(self.0.files_of(&selection_of(subscripts))?)
    }
}
