//! Reading boxes of output cells, thinned if need be.

use std::ops::Range;

use anyhow::Result;
use dfi::{ArrayShape, CellBox, Moment, Reader, Request};

use super::cast::Buffer;
use super::series::Series;

/// Values in one piece. Small pieces stay in the processor's cache.
pub const SMALL_PIECE: u64 = 128 << 10;
/// Larger ones are for when a piece reads cells again or opens files again.
pub const LARGE_PIECE: u64 = 1 << 20;

pub struct CellStream<'a> {
    pub series: &'a Series,
    pub step: u64,
    reader: Reader<'a>,
    kept: Buffer,
    unthinned: Buffer,
}

impl<'a> CellStream<'a> {
    pub fn new(series: &'a Series, step: u64, cells: CellBox) -> Result<Self> {
        let sampling = series.form.sampling;
        let request =
            Request::new(step, sampling.to_source(cells)?).guide_cells(series.form.guide_cells);
        let reader = Reader::new(
            &series.dataset,
            request.refined(sampling.refined).shape(ArrayShape::Nijk),
        )?;
        Ok(Self {
            series,
            step,
            reader,
            kept: Buffer::default(),
            unthinned: Buffer::default(),
        })
    }

    pub fn moment(&mut self) -> Result<Moment> {
        Ok(self.reader.moment()?)
    }

    /// Values of the source's type, with the components side by side. Cells without a source are zero.
    pub fn read(&mut self, cells: CellBox, components: Range<usize>) -> Result<&mut [u8]> {
        let (sampling, stride) = (
            self.series.form.sampling,
            self.series.form.sampling.stride as usize,
        );
        let cell_bytes = components.len() * self.series.dataset.index().info().data_type.bytes();
        let reader = &mut self.reader;
        let mut fill = |cells: CellBox, bytes: &mut [u8]| {
            // Clearing first would be one more pass over every byte, for the sake of the rare box with holes.
            if reader.fill(cells, components.clone(), bytes)? > 0 {
                bytes.fill(0);
                reader.fill(cells, components.clone(), bytes)?;
            }
            anyhow::Ok(())
        };
        let kept = self.kept.sized(cells.cells() as usize * cell_bytes);
        if stride == 1 {
            fill(sampling.to_source(cells)?, kept)?;
            return Ok(kept);
        }
        // At most one plane at a time, so that the planes in between are never read.
        let plane = (cells.size()[0] * cells.size()[1]) as u64;
        let mut places = kept.chunks_exact_mut(cell_bytes);
        for part in
            cells.chunks(plane.min(LARGE_PIECE / (stride * stride * components.len()) as u64))
        {
            let source = sampling.to_source(part)?;
            let all = self.unthinned.sized(source.cells() as usize * cell_bytes);
            fill(source, all)?;
            let rows = all
                .chunks_exact(source.size()[0] * cell_bytes)
                .step_by(stride);
            let chosen = rows.flat_map(|row| row.chunks_exact(cell_bytes).step_by(stride));
            chosen
                .zip(&mut places)
                .for_each(|(cell, place)| place.copy_from_slice(cell));
        }
        Ok(kept)
    }

    /// One for each cell of `cells` that the source has and zero for each in a hole, or `None` if there is no hole.
    pub fn presence(&self, cells: CellBox) -> Result<Option<Vec<u8>>> {
        let sampling = self.series.form.sampling;
        let (planner, source) = (
            sampling.planner(&self.series.dataset)?,
            sampling.to_source(cells)?,
        );
        if planner.hole_cells(source) == 0 {
            return Ok(None);
        }
        let mut present = vec![0; cells.cells() as usize];
        let owned = planner
            .overlaps(source)
            .into_iter()
            .filter_map(|overlap| sampling.to_output(overlap.cells));
        owned
            .flat_map(|part| part.iter())
            .filter_map(|cell| cells.offset_of(cell))
            .for_each(|at| present[at as usize] = 1);
        Ok(Some(present))
    }
}
