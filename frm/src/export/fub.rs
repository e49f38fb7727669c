//! CDMlib's FUB files.

use anyhow::Result;
use dfi::{ArrayShape, FileFormat, Layout, Moment};

use super::format::Format;
use super::grid::centres;
use super::grid_file::GridFile;
use super::output::Output;
use super::traits::{FLOATS, FileType, Traits};
use super::value_file::{Borders, Frame};
use crate::plan::File;

/// A `.fub` for each step and piece. The centres of the cells go with the first step, as in the
/// original converter, unless the source has coordinates of its own.
pub struct Fub;

impl Fub {
    /// With these, a source's own coordinates are converted as a field.
    pub fn traits_of_coordinates() -> Traits {
        Traits {
            extension: "xyz",
            ..Self.traits()
        }
    }
}

impl Format for Fub {
    fn traits(&self) -> Traits {
        Traits {
            indexed_as: Some(FileFormat::Fub),
            shape: Some(ArrayShape::Ijkn),
            // It has records whichever the user says.
            file_types: &[FileType::Binary, FileType::FortranBinary],
            data_types: Some(FLOATS),
            holds_non_uniform_grids: true,
            ..Traits::plain("fub", "fub")
        }
    }

    fn frame(&self, output: &Output, _: u64, piece: usize) -> Result<Frame> {
        let layout = Layout::new(&output.info, output.pieces()[piece], false)?;
        Ok(Frame::Native(layout, output.grid.process.clone()))
    }

    fn coordinate_file(&self, output: &Output, piece: usize) -> Result<Option<File>> {
        if output.series().dataset.index().info().format == FileFormat::Fub {
            return Ok(None);
        }
        let mut info = output.info.clone();
        info.components = 3;
        let layout = Layout::new(&info, output.pieces()[piece], false)?;
        // The format has no place for it.
        let moment = Moment::new(0, 0.0);
        let borders = Borders {
            header: layout.header(&output.grid.process, moment)?,
            trailer: layout.trailer(moment)?,
        };
        let centres = centres(&output.grid.nodes, layout.stored());
        let name = output.name(Some(output.steps[0]), piece, "xyz");
        let grid = GridFile::new(output, centres, borders)?;
        Ok(Some(grid.named(name)))
    }
}
