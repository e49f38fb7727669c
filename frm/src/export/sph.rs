//! SPH files, as the solvers write them.

use anyhow::Result;
use dfi::{FileFormat, Layout};

use super::format::Format;
use super::output::Output;
use super::traits::{FLOATS, FileType, Traits};
use super::value_file::Frame;

/// One file of Fortran records for each step and piece.
pub struct Sph;

impl Format for Sph {
    fn traits(&self) -> Traits {
        Traits {
            indexed_as: Some(FileFormat::Sph),
            // It has records whichever the user says.
            file_types: &[FileType::Binary, FileType::FortranBinary],
            data_types: Some(FLOATS),
            is_for_scalars_and_vectors: true,
            ..Traits::plain("sph", "sph")
        }
    }

    fn frame(&self, output: &Output, step: u64, piece: usize) -> Result<Frame> {
        let slice = output.series().dataset.index().slice(step);
        let is_averaged = slice.is_some_and(|slice| slice.moment.averaged.is_some());
        let layout = Layout::new(&output.info, output.pieces()[piece], is_averaged)?;
        Ok(Frame::Native(layout, output.grid.process.clone()))
    }
}
