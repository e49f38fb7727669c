//! The values of one step and box, piece by piece.

use std::io::Write;

use anyhow::{Context, Result};
use dfi::{ArrayShape, CellBox, Moment, Ranges};

use super::cast::{self, Buffer, with_type};
use super::cells::{CellStream, LARGE_PIECE, SMALL_PIECE};
use super::nodes::Means;
use super::series::Series;

/// The reader keeps so many files open. With more, each piece opens them again.
const FEW_FILES: usize = 32;

/// One step of one box of the output grid, ready to be read.
pub struct ValueStream<'a> {
    series: &'a Series,
    cells: CellBox,
    source: CellStream<'a>,
}

impl<'a> ValueStream<'a> {
    pub fn open(series: &'a Series, step: u64, cells: CellBox) -> Result<Self> {
        let source = CellStream::new(series, step, series.cells_read(cells))?;
        Ok(Self {
            series,
            cells,
            source,
        })
    }

    /// The step and time that the source's header has.
    pub fn moment(&mut self) -> Result<Moment> {
        self.source.moment()
    }

    /// Writes all values in the series' form.
    ///
    /// If `wants_ranges`, gives those of the box where they can be had in passing.
    pub fn write(mut self, out: &mut dyn Write, wants_ranges: bool) -> Result<Option<Ranges>> {
        let series = self.series;
        let form = series.form;
        let is_cell_by_cell = form.shape == ArrayShape::Nijk || series.components() == 1;
        let can_measure = wants_ranges && form.guide_cells == 0 && is_cell_by_cell;
        let mut ranges = can_measure.then(|| Ranges::new(series.components()));
        let mut text = Vec::new();
        self.for_each_piece(series.points(self.cells)?, form.shape, &mut |values| {
            if let Some(ranges) = &mut ranges {
                include(ranges, series, values);
            }
            cast::encode(values, form.data_type, form.encoding, &mut text, out)?;
            Ok(())
        })?;
        Ok(ranges)
    }

    /// Reads the ranges of the box's own cells. `may_go_on` is asked after each piece.
    pub fn ranges(mut self, mut may_go_on: impl FnMut() -> Result<()>) -> Result<Ranges> {
        let series = self.series;
        let mut ranges = Ranges::new(series.components());
        self.for_each_piece(self.cells, ArrayShape::Nijk, &mut |values| {
            include(&mut ranges, series, values);
            may_go_on()
        })?;
        Ok(ranges)
    }

    /// Hands `each` the values of `points` in array order, of the output type and in this machine's
    /// byte order.
    fn for_each_piece(
        &mut self,
        points: CellBox,
        shape: ArrayShape,
        each: &mut dyn FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let Series { dataset, form, .. } = self.series;
        let step = self.source.step;
        let source_type = self.series.source_type();
        let components = self.series.components();
        let components_at_once = if shape == ArrayShape::Nijk {
            components
        } else {
            1
        };
        let reads_again = form.at_nodes || self.series.source_ranks(self.cells)?.len() > FEW_FILES;
        let piece_values = if reads_again {
            LARGE_PIECE
        } else {
            SMALL_PIECE
        };
        let mut converted = Buffer::default();
        let mut means = Means::default();
        for first in (0..components).step_by(components_at_once) {
            for chunk in points.chunks(piece_values / components_at_once as u64) {
                let components = first..first + components_at_once;
                if form.at_nodes {
                    means.stream(&mut self.source, chunk, components, each)?;
                    continue;
                }
                let mut values = self.source.read(chunk, components)?;
                if source_type != form.data_type {
                    let in_chunk =
                        || format!("{}, step {step}, within {chunk}", dataset.path().display());
                    values = cast::convert(values, source_type, form.data_type, &mut converted)
                        .with_context(in_chunk)?;
                }
                each(values)?;
            }
        }
        Ok(())
    }
}

fn include(ranges: &mut Ranges, series: &Series, values: &[u8]) {
    with_type!(series.form.data_type, T => ranges.include::<T>(bytemuck::cast_slice(values)));
}
