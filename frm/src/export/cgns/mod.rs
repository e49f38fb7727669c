//! CGNS in HDF5, laid out as the river simulation suite iRIC expects.

mod coordinates;
mod layout;
mod names;
mod quantities;
mod solution;
mod tree;

use anyhow::Result;
use dfi::{DataType, FileInfo};

use super::folder::Folder;
use super::format::Format;
use super::output::Output;
use super::parts::Part;
use super::timeline::OutputTimeline;
use super::traits::Traits;
use crate::plan::File;
use quantities::Axes;

/// A `.cgn` for each piece, with all steps.
pub struct Cgns;

impl Format for Cgns {
    fn traits(&self) -> Traits {
        Traits {
            // The cells' own values need no further sources.
            at_nodes: true,
            holds_non_uniform_grids: true,
            holds_several_fields: true,
            has_one_grid_for_all_steps: true,
            ..Traits::plain("cgns", "cgn")
        }
    }

    /// iRIClib reads only `Int32` and `Float64`, so values become those unless they would change.
    fn stored_type(&self, data_type: DataType, is_chosen: bool) -> Result<DataType, &'static str> {
        use DataType::{Float32, Float64, Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32};
        match (data_type, is_chosen) {
            (Int32 | Int64 | Float64, _) | (Float32, true) => Ok(data_type),
            (Int8 | Int16 | UInt8 | UInt16, false) => Ok(Int32),
            (UInt32 | Float32, false) => Ok(Float64),
            _ => Err("Int32, Int64, Float32 or Float64"),
        }
    }

    fn joins_steps(&self, _: &FileInfo) -> bool {
        true
    }

    fn parts(&self, timeline: &OutputTimeline, piece: usize) -> Result<Vec<Part>> {
        layout::parts(timeline, piece)
    }

    /// The file is its own listing.
    fn listings(&self, timeline: &OutputTimeline, folder: &Folder<'_>) -> Result<Vec<File>> {
        folder.warn_unless_times_rise(timeline, "TimeValues", "SourceTimes");
        Ok(Vec::new())
    }

    fn advice(&self, output: &Output) -> Option<&'static str> {
        match Axes::of(&output.grid).flat? {
            0 => Some("the plane's y and z are X and Y in CGNS, for nodes and vectors alike"),
            1 => Some("the plane's x and z are X and Y in CGNS, for nodes and vectors alike"),
            _ => None,
        }
    }
}
