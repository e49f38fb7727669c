//! NetCDF-4 by the CF conventions, with all steps in one file. CDMlib's layout is in `cdm`.

mod axes;
mod cdm;
mod description;
mod names;
mod variables;

use anyhow::Result;
use dfi::{ArrayShape, CellBox, DataType, FileInfo};

use super::folder::Folder;
use super::format::Format;
use super::hdf5::Value;
use super::output::Output;
use super::parts::Part;
use super::timeline::OutputTimeline;
use super::traits::Traits;
use crate::plan::File;
use axes::Axes;
pub use cdm::{CdmNetcdf, CdmPiece};
use description::Description;
use variables::Variables;

/// The first version that has unsigned and 64-bit integers.
const CONVENTIONS: &str = "CF-1.9";

/// A `.nc` for each piece.
pub struct Netcdf;

impl Format for Netcdf {
    fn traits(&self) -> Traits {
        Traits {
            shape: Some(ArrayShape::Ijkn),
            holds_non_uniform_grids: true,
            holds_several_fields: true,
            has_one_grid_for_all_steps: true,
            ..Traits::plain("netcdf", "nc")
        }
    }

    fn joins_steps(&self, _: &FileInfo) -> bool {
        true
    }

    fn parts(&self, timeline: &OutputTimeline, piece: usize) -> Result<Vec<Part>> {
        let output = timeline.last();
        let mut file = Description::default();
        file.attribute("Conventions", &Value::text(CONVENTIONS));
        file.attribute("title", &Value::text(&output.info.prefix));
        // Without a date, so that the same input gives the same bytes.
        file.attribute("history", &Value::text("frm convert"));
        let axes = Axes::add(&mut file, timeline, piece);
        let variables = Variables::add(&mut file, timeline, axes.dimensions());
        axes.finish(&mut file);

        let cells = output.pieces()[piece];
        let mut parts = Vec::new();
        for (record, (step, output)) in timeline.steps().into_iter().enumerate() {
            for (variable, series) in variables.of(output) {
                file.reserve(*variable, record);
                parts.push(Part::values(series, step, cells));
            }
        }
        parts.insert(0, Part::Bytes(file.finish()?));
        Ok(parts)
    }

    /// The file is its own listing.
    fn listings(&self, timeline: &OutputTimeline, folder: &Folder<'_>) -> Result<Vec<File>> {
        folder.warn_unless_times_rise(timeline, "time", "solver_time");
        Ok(Vec::new())
    }

    fn advice(&self, output: &Output) -> Option<&'static str> {
        use DataType::{Float32, Float64, Int16, Int32};
        let mut types = output.arrays.iter().map(|own| own.series.form.data_type);
        if types.any(|own| !matches!(own, Int16 | Int32 | Float32 | Float64)) {
            return Some("ParaView needs NetCDF of Int16, Int32 or floats; choose one with --type");
        }
        let is_flat = |cells: &CellBox| cells.size().contains(&1);
        output.pieces().iter().any(is_flat).then_some(
            "to see NetCDF of one layer in ParaView, set the reader's Output Type to Rectilinear",
        )
    }
}
