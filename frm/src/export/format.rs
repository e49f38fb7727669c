//! The trait through which a format says what files an output takes.

use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{DataType, FileInfo};

use super::folder::Folder;
use super::output::Output;
use super::parts::Part;
use super::set_file;
use super::timeline::OutputTimeline;
use super::traits::Traits;
use super::value_file::{Frame, FramedValues, Purpose, ValueFile};
use crate::plan::{Content, File, Recipe};

/// An output format. It has a file of values for each step and piece, and may have others that go
/// with those. Or it [joins the steps](Self::joins_steps), and has just one file for each piece.
///
/// All but its listings is asked for each unit anew, and must not look at the disk.
pub trait Format: Sync {
    fn traits(&self) -> Traits;

    /// The bytes around the values of one step and piece. A format that holds several fields
    /// frames each of the output's arrays, and any other is given only one.
    fn frame(&self, _output: &Output, _step: u64, _piece: usize) -> Result<Frame> {
        bail!("{} has no file for each step", self.traits().name)
    }

    /// For a format that widens values: what those of a type become, or else the types that it
    /// holds. The user may have chosen the type.
    fn stored_type(&self, data_type: DataType, _is_chosen: bool) -> Result<DataType, &'static str> {
        Ok(data_type)
    }

    /// Whether the output that `info` describes has all steps of a piece in one file, which
    /// [`parts`](Self::parts) gives in place of a frame.
    fn joins_steps(&self, _info: &FileInfo) -> bool {
        false
    }

    /// The file of one piece with all steps. Its readers must pass over bytes after its end.
    ///
    /// The timeline's parts have one grid and the same pieces, and an array has the same type in
    /// all that have it. If the format holds several fields, the arrays are those of a named data
    /// set, with or without a name.
    fn parts(&self, _timeline: &OutputTimeline, _piece: usize) -> Result<Vec<Part>> {
        bail!("{} has a file for each step", self.traits().name)
    }

    /// A file that describes those of one step and piece.
    fn header_file(&self, _output: &Output, _step: u64, _piece: usize) -> Result<Option<File>> {
        Ok(None)
    }

    /// A file with the nodes of one piece, for all steps.
    fn coordinate_file(&self, _output: &Output, _piece: usize) -> Result<Option<File>> {
        Ok(None)
    }

    /// The name of a file that a piece's values are read with, where no header or listing says so.
    fn read_with(&self, _output: &Output, _piece: usize) -> Option<String> {
        None
    }

    /// Files that list those of several steps or pieces. They are written last, and keep the steps
    /// that earlier conversions have left in `folder`.
    fn listings(&self, _timeline: &OutputTimeline, _folder: &Folder<'_>) -> Result<Vec<File>> {
        Ok(Vec::new())
    }

    /// What the user must know to open the files.
    fn advice(&self, _output: &Output) -> Option<&'static str> {
        None
    }
}

impl dyn Format {
    pub(super) fn recipe(
        &self,
        output: &Output,
        step_place: usize,
        piece: usize,
    ) -> Result<Arc<dyn Recipe>> {
        let step = output.steps[step_place];
        let cells = output.pieces()[piece];
        let frame = self.frame(output, step, piece)?;
        if let Frame::Parted(partitions) = frame {
            let recipe = set_file::recipe(output, step_place, piece, partitions)?;
            return Ok(Arc::new(recipe));
        }
        let values = FramedValues {
            series: output.series().clone(),
            step,
            cells,
            frame,
        };
        let inputs = output.feeds[0].inputs(step_place, piece)?;
        let purpose = match output.ranges.clone() {
            Some(ranges) => Purpose::IndexedConversion { ranges, piece },
            None => Purpose::Conversion,
        };
        Ok(Arc::new(ValueFile::new(values, inputs, purpose)?))
    }

    /// The file with the values of one piece, at a place among the steps.
    pub fn values_file(&self, output: &Output, step_place: usize, piece: usize) -> Result<File> {
        let name = output.values_name(output.steps[step_place], piece);
        let content = Content::Computed(self.recipe(output, step_place, piece)?);
        let file = File::field(name, output.pieces()[piece], content);
        Ok(match self.read_with(output, piece) {
            Some(name) => file.needing(move || vec![name.clone()]),
            None => file,
        })
    }
}
