//! NetCDF-4 as CDMlib writes it, and restarts from.

use std::sync::Arc;

use anyhow::Result;
use dfi::{ArrayShape, CellBox, DataType, FileFormat, FileInfo, FileNaming, Index};

use super::description::Description;
use super::names::Names;
use crate::export::deferred::Deferred;
use crate::export::format::Format;
use crate::export::grid::centres;
use crate::export::hdf5::Value;
use crate::export::output::Output;
use crate::export::parts::Part;
use crate::export::timeline::OutputTimeline;
use crate::export::traits::Traits;
use crate::export::value_file::Frame;
use crate::source::{USUAL_DIMENSIONS, netcdf_dimensions};
use crate::values::Series;

/// A `.nc` for each step and piece, or under the naming `rank` for each piece.
pub struct CdmNetcdf;

impl CdmNetcdf {
    /// An index must call the variables what the files do.
    pub fn make_names_legal(variables: &mut [String]) {
        let mut names = Names::default();
        for name in USUAL_DIMENSIONS {
            names.take(name);
        }
        for name in variables {
            *name = names.take(name);
        }
    }
}

impl Format for CdmNetcdf {
    fn traits(&self) -> Traits {
        Traits {
            indexed_as: Some(FileFormat::NetCdf4),
            shape: Some(ArrayShape::Ijkn),
            holds_non_uniform_grids: true,
            ..Traits::plain("netcdf4", "nc")
        }
    }

    fn frame(&self, output: &Output, step: u64, piece: usize) -> Result<Frame> {
        CdmPiece::of_output(output, piece).frame(output.time(step))
    }

    fn joins_steps(&self, info: &FileInfo) -> bool {
        info.naming == FileNaming::Rank
    }

    fn parts(&self, timeline: &OutputTimeline, piece: usize) -> Result<Vec<Part>> {
        let steps = timeline.steps().into_iter();
        let records: Vec<_> = steps.map(|(step, part)| (step, part.series())).collect();
        CdmPiece::of_output(timeline.last(), piece).parts(&records)
    }
}

/// The files of one box.
pub struct CdmPiece {
    dimensions: [Named; 4],
    variables: Vec<Named>,
    data_type: DataType,
    cells: CellBox,
    /// With those of the guide cells.
    centres: [Vec<f64>; 3],
}

/// A dimension or variable. It has a unit if the index lists one of its name.
struct Named {
    name: String,
    unit: Option<String>,
}

impl Named {
    fn new(name: &str, index: &Index) -> Self {
        Self {
            name: name.to_owned(),
            unit: index.unit(name).map(|unit| unit.unit.clone()),
        }
    }

    fn attributes(&self) -> Vec<(&'static str, Value)> {
        Vec::from_iter(self.unit.as_ref().map(|unit| ("units", Value::text(unit))))
    }
}

impl CdmPiece {
    /// With the names that `source` gives its files' dimensions. `nodes` are the whole grid's.
    pub fn like(source: &Index, nodes: &[Vec<f64>; 3], cells: CellBox) -> Self {
        Self {
            dimensions: netcdf_dimensions(source).map(|name| Named::new(name, source)),
            ..Self::new(source.info(), source, nodes, cells)
        }
    }

    fn of_output(output: &Output, piece: usize) -> Self {
        let source = output.series().dataset.index();
        let cells = output.pieces()[piece];
        Self::new(&output.info, source, &output.grid.nodes, cells)
    }

    fn new(info: &FileInfo, source: &Index, nodes: &[Vec<f64>; 3], cells: CellBox) -> Self {
        let variables = info.variables.iter();
        Self {
            dimensions: USUAL_DIMENSIONS.map(|name| Named::new(name, source)),
            variables: variables.map(|name| Named::new(name, source)).collect(),
            data_type: info.data_type,
            cells,
            centres: centres(nodes, cells.widened(info.guide_cells)),
        }
    }

    /// Of a file with one step.
    pub fn frame(self, time: f64) -> Result<Frame> {
        Deferred::new(move || self.head(&[time])).map(Frame::Deferred)
    }

    /// A file with these steps, each from its own series.
    pub fn parts(self, records: &[(u64, &Arc<Series>)]) -> Result<Vec<Part>> {
        let time = |&(step, series): &(u64, &Arc<Series>)| {
            let slice = series.dataset.index().slice(step);
            slice.map_or(0.0, |slice| slice.moment.time)
        };
        let times: Vec<_> = records.iter().map(time).collect();
        let cells = self.cells;
        let head = Deferred::new(move || self.head(&times))?;
        let mut parts = vec![Part::Generated(Box::new(head))];
        for &(step, series) in records {
            parts.push(Part::values(series, step, cells));
        }
        Ok(parts)
    }

    /// The values follow it record by record, and within each variable by variable.
    fn head(&self, times: &[f64]) -> Result<Vec<u8>> {
        let mut file = Description::default();
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let own = &self.dimensions[axis];
            file.dimension(&own.name, &self.centres[axis], &own.attributes())
        });
        let [.., time] = &self.dimensions;
        let time = file.unlimited_dimension(&time.name, times, &time.attributes());
        let all = [time, z, y, x];
        let add = |own: &Named| file.variable(&own.name, self.data_type, &all, &own.attributes());
        let variables: Vec<_> = self.variables.iter().map(add).collect();
        for record in 0..times.len() {
            for &variable in &variables {
                file.reserve(variable, record);
            }
        }
        file.finish()
    }
}
