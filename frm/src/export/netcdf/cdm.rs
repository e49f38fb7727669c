//! NetCDF-4 as CDMlib writes it, and restarts from.

use std::sync::Arc;

use anyhow::Result;
use dfi::{ArrayShape, CellBox, FileFormat, FileInfo, FileNaming, Index};

use super::description::Description;
use super::names::Names;
use crate::export::format::Format;
use crate::export::grid::centres;
use crate::export::hdf5::Value;
use crate::export::output::Output;
use crate::export::parts::Part;
use crate::export::timeline::OutputTimeline;
use crate::export::traits::Traits;
use crate::export::value_file::Frame;
use crate::values::Series;

/// Unless an index gives others.
const DIMENSIONS: [&str; 4] = ["x", "y", "z", "time"];

/// A `.nc` for each step and piece, or under the naming `rank` for each piece.
pub struct CdmNetcdf;

impl CdmNetcdf {
    /// An index must call the variables what the files do.
    pub fn make_names_legal(variables: &mut [String]) {
        let mut names = Names::default();
        for name in DIMENSIONS {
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
pub struct CdmPiece<'a> {
    info: &'a FileInfo,
    /// For its units.
    source: &'a Index,
    dimensions: [&'a str; 4],
    /// Of the whole grid.
    nodes: &'a [Vec<f64>; 3],
    cells: CellBox,
}

impl<'a> CdmPiece<'a> {
    /// With the names that `source` gives its files' dimensions.
    pub fn like(source: &'a Index, nodes: &'a [Vec<f64>; 3], cells: CellBox) -> Self {
        let node = source.document().root().get("NetCDF4");
        let own = |usual| node?.get("VariableName")?.get(usual)?.string().ok();
        Self {
            info: source.info(),
            source,
            dimensions: DIMENSIONS.map(|usual| own(usual).unwrap_or(usual)),
            nodes,
            cells,
        }
    }

    fn of_output(output: &'a Output, piece: usize) -> Self {
        Self {
            info: &output.info,
            source: output.series().dataset.index(),
            dimensions: DIMENSIONS,
            nodes: &output.grid.nodes,
            cells: output.pieces()[piece],
        }
    }

    /// Of a file with one step.
    pub fn frame(&self, time: f64) -> Result<Frame> {
        Ok(Frame::fixed(self.head(&[time])?, ""))
    }

    /// A file with these steps, each from its own series.
    pub fn parts(&self, records: &[(u64, &Arc<Series>)]) -> Result<Vec<Part>> {
        let time = |&(step, series): &(u64, &Arc<Series>)| {
            let slice = series.dataset.index().slice(step);
            slice.map_or(0.0, |slice| slice.moment.time)
        };
        let times: Vec<_> = records.iter().map(time).collect();
        let mut parts = vec![Part::Bytes(self.head(&times)?)];
        for &(step, series) in records {
            parts.push(Part::values(series, step, self.cells));
        }
        Ok(parts)
    }

    /// The values follow it record by record, and within each variable by variable.
    fn head(&self, times: &[f64]) -> Result<Vec<u8>> {
        let about = |name: &str| {
            let unit = self.source.unit(name);
            Vec::from_iter(unit.map(|unit| ("units", Value::text(&unit.unit))))
        };
        let mut file = Description::default();
        let centres = centres(self.nodes, self.cells.widened(self.info.guide_cells));
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let name = self.dimensions[axis];
            file.dimension(name, &centres[axis], &about(name))
        });
        let [.., time_name] = self.dimensions;
        let time = file.unlimited_dimension(time_name, times, &about(time_name));
        let data_type = self.info.data_type;
        let add = |name: &String| file.variable(name, data_type, &[time, z, y, x], &about(name));
        let variables: Vec<_> = self.info.variables.iter().map(add).collect();
        for record in 0..times.len() {
            for &variable in &variables {
                file.reserve(variable, record);
            }
        }
        file.finish()
    }
}
