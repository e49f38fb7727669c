//! CDMlib's FUB files.

use anyhow::Result;
use dfi::{ArrayShape, FileFormat, Layout, Moment};

use super::folder::Folder;
use super::format::Format;
use super::grid_file::GridFile;
use super::output::Output;
use super::timeline::OutputTimeline;
use super::traits::{FLOATS, FileType, Traits};
use super::value_file::{Borders, Frame};
use crate::feedback::some_of;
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

    /// Warns of each `.xyz` that lies beside new `values` and is not written with them, since it
    /// passes for theirs. `coordinates` are those that come from fub files.
    pub fn warn_of_earlier_coordinates(
        values: &OutputTimeline,
        coordinates: Option<&OutputTimeline>,
        folder: &Folder<'_>,
    ) {
        let mut names = Vec::new();
        for (step, output) in values.steps() {
            let is_written =
                gets_centres(output, step) || coordinates.is_some_and(|own| own.has(step));
            let name = output.name(Some(step), 0, "xyz");
            // The writer reports a folder that cannot be read.
            if !is_written && folder.has(&name).unwrap_or(false) {
                names.push(name);
            }
        }
        if !names.is_empty() {
            folder.access.messages.warn(format!(
                "{} has coordinates that this conversion does not replace: {}\n  \
                 if they are of another grid or other pieces, delete the .xyz files of those steps",
                folder.root.display(),
                some_of(&names)
            ));
        }
    }
}

fn gets_centres(output: &Output, step: u64) -> bool {
    step == output.steps[0] && output.series().dataset.index().info().format != FileFormat::Fub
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

    fn header_file(&self, output: &Output, step: u64, piece: usize) -> Result<Option<File>> {
        if !gets_centres(output, step) {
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
        let centres = output.grid.positions_of(layout.stored());
        let name = output.name(Some(step), piece, "xyz");
        let grid = GridFile::new(output, centres, borders)?;
        Ok(Some(grid.named(name)))
    }
}
