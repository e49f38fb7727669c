//! Reading boxes of output cells, thinned or regridded if need be.

use std::ops::Range;

use anyhow::Result;
use dfi::{ArrayShape, CellBox, Moment, RankFile, Reader, Request};

use super::cast::Buffer;
use super::regrid::{OldCells, RegridBuffers, Regridder};
use super::series::Series;

/// Values in one piece. Small pieces stay in the processor's cache.
pub const SMALL_PIECE: u64 = 128 << 10;
/// The most of the source that is in memory to be thinned.
const UNTHINNED_BYTES: u64 = 1 << 20;

/// Reads the output cells of one step, box by box.
pub struct CellReader<'a> {
    pub series: &'a Series,
    step: u64,
    reader: Reader<'a>,
}

/// What cells are read into.
#[derive(Default)]
pub struct CellBuffers {
    /// The cells that the last read gave.
    kept: Buffer,
    /// The source's cells, before they are thinned.
    unthinned: Buffer,
    regrid: RegridBuffers,
}

impl<'a> CellReader<'a> {
    /// All later reads lie within `cells` and their guide cells.
    pub fn new(series: &'a Series, step: u64, cells: CellBox) -> Result<Self> {
        let sampling = series.form.sampling;
        let mut request = Request::new(step, sampling.to_source(cells)?)
            .guide_cells(series.form.guide_cells)
            .refined(sampling.refined)
            .shape(ArrayShape::Nijk);
        if sampling.is_regridded() {
            // New guide cells are not as wide as the old, and need all the files under them.
            let read = sampling.to_source(cells.widened(series.form.guide_cells))?;
            let source_grid = series.dataset.process().decomposition().grid();
            request.cells = read.intersection(source_grid.whole()).unwrap_or(read);
            request.guide_cells = series.dataset.index().info().guide_cells;
        }
        let reader = Reader::new(&series.dataset, request)?;
        Ok(Self {
            series,
            step,
            reader,
        })
    }

    pub fn open_file(&self, rank: usize) -> Result<RankFile<'a>> {
        Ok(self.reader.open_file(rank)?)
    }

    /// A reader of the same cells, which uses `files` and keeps at most one other open.
    pub fn with_files<'b>(&'b self, files: &'b [RankFile<'b>]) -> CellReader<'b> {
        CellReader {
            reader: self.reader.with_files(files),
            ..*self
        }
    }

    /// For errors about the values.
    pub fn place(&self) -> String {
        format!(
            "{}, step {}",
            self.series.dataset.path().display(),
            self.step
        )
    }

    pub fn moment(&mut self) -> Result<Moment> {
        Ok(self.reader.moment()?)
    }

    /// Values of the source's type, with the components side by side. Cells without a source are
    /// zero.
    pub fn read<'b>(
        &mut self,
        cells: CellBox,
        components: Range<usize>,
        buffers: &'b mut CellBuffers,
    ) -> Result<&'b mut [u8]> {
        let sampling = self.series.form.sampling;
        let stride = sampling.stride as usize;
        let cell_bytes = components.len() * self.series.source_type().bytes();
        let kept = buffers.kept.sized(cells.cells() as usize * cell_bytes);
        if let Some(positions) = self.series.positions()? {
            let dataset = &self.series.dataset;
            let mut old = OldCells {
                read: &mut |old, bytes| fill(&mut self.reader, old, components.clone(), bytes),
                data_type: dataset.index().info().data_type,
                width: components.len(),
                planner: sampling.planner(dataset)?,
            };
            let mut regridder = Regridder {
                positions,
                cells,
                data_type: self.series.source_type(),
                values: kept,
            };
            regridder.run(&mut old, &mut buffers.regrid)?;
            return Ok(kept);
        }
        if stride == 1 {
            fill(
                &mut self.reader,
                sampling.to_source(cells)?,
                components,
                kept,
            )?;
            return Ok(kept);
        }
        // At most one plane at a time, so that the planes in between are never read.
        let plane = (cells.size()[0] * cells.size()[1]) as u64;
        let bytes_read_per_cell = (stride * stride * cell_bytes) as u64;
        let mut places = kept.chunks_exact_mut(cell_bytes);
        for part in cells.chunks(plane.min(UNTHINNED_BYTES / bytes_read_per_cell)) {
            let source = sampling.to_source(part)?;
            let all = buffers
                .unthinned
                .sized(source.cells() as usize * cell_bytes);
            fill(&mut self.reader, source, components.clone(), all)?;
            let row_bytes = source.size()[0] * cell_bytes;
            let rows = all.chunks_exact(row_bytes).step_by(stride);
            let chosen = rows.flat_map(|row| row.chunks_exact(cell_bytes).step_by(stride));
            for (cell, place) in chosen.zip(&mut places) {
                place.copy_from_slice(cell);
            }
        }
        Ok(kept)
    }

    /// One for each cell of `cells` that the source has and zero for each in a hole, or `None` if
    /// there is no hole.
    pub fn presence(&self, cells: CellBox) -> Result<Option<Vec<u8>>> {
        let series = self.series;
        Ok(series.form.sampling.presence(&series.dataset, cells)?)
    }
}

/// Reads `cells` of the source into `bytes`, with zeros for those in a hole.
fn fill(
    reader: &mut Reader<'_>,
    cells: CellBox,
    components: Range<usize>,
    bytes: &mut [u8],
) -> Result<()> {
    // Clearing first would be one more pass over every byte, for the sake of the rare box with
    // holes.
    let holes = reader.fill(cells, components.clone(), bytes)?;
    if holes > 0 {
        bytes.fill(0);
        reader.fill(cells, components, bytes)?;
    }
    Ok(())
}
