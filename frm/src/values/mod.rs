//! The values of one output file, streamed from dfi's reader in pieces of a fixed size.

mod cast;
mod cells;
mod cutter;
mod nodes;
mod sampling;

use std::io::Write;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result};
use dfi::{ArrayShape, CellBox, DataType, Dataset, Endian, Layout, Moment, Process, Ranges};

pub use cast::encode_reals;
pub use cutter::Cutter;
pub use sampling::Sampling;

use crate::manifest::Provenance;
use crate::plan::{Content, Made, Plan, Recipe, Source, SourceId};
use cast::{Buffer, with_type};
use cells::CellStream;

/// Values in one piece. Small pieces stay in the processor's cache.
const SMALL_PIECE: u64 = 128 << 10;
/// Larger ones are for when a piece reads cells again or opens files again.
const LARGE_PIECE: u64 = 1 << 20;
const FEW_FILES: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Binary(Endian),
    /// A number on each line.
    Text,
}

impl Encoding {
    /// The size of a value; a guess for text.
    pub fn bytes(self, data_type: DataType) -> u64 {
        data_type.bytes() as u64 * if self == Self::Text { 3 } else { 1 }
    }
}

/// What all the files of one output field have in common.
pub struct Series {
    pub dataset: Arc<Dataset>,
    pub form: Form,
}

#[derive(Debug, Clone, Copy)]
pub struct Form {
    pub sampling: Sampling,
    pub guide_cells: u32,
    /// Whether the values are means at the corners of the cells.
    pub at_nodes: bool,
    pub data_type: DataType,
    pub shape: ArrayShape,
    pub encoding: Encoding,
}

/// The bytes around the values.
pub enum Frame {
    /// SPH, BOV or CDMlib's PLOT3D, whose header has the time from the source's header.
    Native(Layout, Process),
    Fixed(Vec<u8>, Vec<u8>),
}

/// One step of one box of the output grid.
pub struct Values {
    pub series: Arc<Series>,
    pub step: u64,
    pub cells: CellBox,
    pub frame: Frame,
    /// Present if an index needs the ranges. Writing the file fills it in passing.
    pub ranges: Option<OnceLock<Ranges>>,
    pub provenance: Provenance,
}

/// The sources of a series, each added to the plan once.
#[derive(Default)]
pub struct Inputs(std::collections::HashMap<(u64, usize), SourceId>);

impl Values {
    fn components(&self) -> usize {
        self.series.dataset.index().info().components
    }

    /// The cells or nodes that get a value. Node `n` lies between the cells `n - 1` and `n`.
    fn points(&self) -> Result<CellBox> {
        let form = &self.series.form;
        Ok(if form.at_nodes {
            CellBox::new(self.cells.head(), self.cells.tail().map(|c| c + 1))?
        } else {
            self.cells.widened(form.guide_cells)
        })
    }

    /// The output cells that are read, apart from guide cells.
    fn cells_read(&self) -> CellBox {
        let form = &self.series.form;
        self.cells.widened(form.at_nodes.into()).intersection(form.sampling.grid().whole()).unwrap_or(self.cells)
    }

    pub fn source_ranks(&self) -> Result<Vec<usize>> {
        let Series { dataset, form } = &*self.series;
        let cells = form.sampling.to_source(self.cells_read())?.widened(form.guide_cells);
        Ok(form.sampling.planner(dataset)?.overlaps(cells).iter().map(|overlap| overlap.rank).collect())
    }

    /// As the content of a file. `salt` is a digest of the DFIs and settings that it comes from.
    pub fn content(self: &Arc<Self>, plan: &mut Plan, inputs: &mut Inputs, salt: u64) -> Result<Content> {
        let (Series { dataset, form }, step) = (&*self.series, self.step);
        let add =
            |rank| *inputs.0.entry((step, rank)).or_insert_with(|| plan.add_source(Source::field(dataset, step, rank)));
        let listed = dataset.index().slice(step).context("no such step")?.moment;
        let (header, trailer) = self.frame_bytes(listed)?;
        let values =
            self.points()?.cells().saturating_mul(self.components() as u64 * form.encoding.bytes(form.data_type));
        let description = [format!("{form:?} {step} {}", self.cells).as_bytes(), &header, &trailer].concat();
        Ok(Content::Made(Box::new(Made {
            recipe: Box::new(self.clone()),
            digest: xxhash_rust::xxh3::xxh3_64_with_seed(&description, salt),
            inputs: self.source_ranks()?.into_iter().map(add).collect(),
            bytes: values.saturating_add((header.len() + trailer.len()) as u64),
            is_estimate: form.encoding == Encoding::Text,
            from: dataset.path().into(),
        })))
    }

    fn frame_bytes(&self, moment: Moment) -> Result<(Vec<u8>, Vec<u8>)> {
        match &self.frame {
            Frame::Native(layout, process) => Ok((layout.header(process, moment)?, layout.trailer(moment)?)),
            Frame::Fixed(header, trailer) => Ok((header.clone(), trailer.clone())),
        }
    }

    fn open(&self) -> Result<CellStream<'_>> {
        CellStream::new(&self.series, self.step, self.cells_read())
    }

    /// Hands `each` the values of `points` in array order, of the output type and in this machine's byte order.
    fn stream(
        &self,
        cells: &mut CellStream<'_>,
        points: CellBox,
        shape: ArrayShape,
        each: &mut dyn FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let (Series { dataset, form }, components) = (&*self.series, self.components());
        let held = dataset.index().info().data_type;
        let together = if shape == ArrayShape::Nijk { components } else { 1 };
        let piece = if form.at_nodes || self.source_ranks()?.len() > FEW_FILES { LARGE_PIECE } else { SMALL_PIECE };
        let (mut converted, mut means) = (Buffer::default(), nodes::Means::default());
        for first in (0..components).step_by(together) {
            for chunk in points.chunks(piece / together as u64) {
                let in_chunk = || format!("{}, step {}, within {chunk}", dataset.path().display(), self.step);
                if form.at_nodes {
                    means.stream(cells, chunk, first..first + together, each)?;
                } else if held == form.data_type {
                    each(cells.read(chunk, first..first + together)?)?;
                } else {
                    let values = cells.read(chunk, first..first + together)?;
                    each(cast::convert(values, held, form.data_type, &mut converted).with_context(in_chunk)?)?;
                }
            }
        }
        Ok(())
    }

    fn include(&self, ranges: &mut Ranges, values: &[u8]) {
        with_type!(self.series.form.data_type, T => ranges.include::<T>(bytemuck::cast_slice(values)));
    }

    /// The ranges of the box's values. They are read now if the file was written by another run or in another order.
    pub fn ranges(&self, pulse: &mut dyn Write) -> Result<Ranges> {
        if let Some(ranges) = self.ranges.as_ref().and_then(OnceLock::get) {
            return Ok(ranges.clone());
        }
        let mut ranges = Ranges::new(self.components());
        self.stream(&mut self.open()?, self.cells, ArrayShape::Nijk, &mut |values| {
            self.include(&mut ranges, values);
            Ok(pulse.flush()?)
        })?;
        Ok(self.ranges.as_ref().map_or(&ranges, |cache| cache.get_or_init(|| ranges.clone())).clone())
    }
}

impl Recipe for Arc<Values> {
    fn write(&self, out: &mut dyn Write) -> Result<()> {
        let (form, mut cells, mut text) = (&self.series.form, self.open()?, Vec::new());
        let (header, trailer) = self.frame_bytes(cells.moment()?)?;
        let is_whole_cells = form.guide_cells == 0 && (form.shape == ArrayShape::Nijk || self.components() == 1);
        let mut ranges =
            self.ranges.as_ref().filter(|_| is_whole_cells).map(|cache| (cache, Ranges::new(self.components())));
        out.write_all(&header)?;
        self.stream(&mut cells, self.points()?, form.shape, &mut |values| {
            ranges.iter_mut().for_each(|(_, ranges)| self.include(ranges, values));
            Ok(cast::encode(values, form.data_type, form.encoding, &mut text, out)?)
        })?;
        out.write_all(&trailer)?;
        if let Some((cache, ranges)) = ranges {
            cache.get_or_init(|| ranges);
        }
        Ok(())
    }

    fn provenance(&self) -> Provenance {
        self.provenance.clone()
    }
}

/// A digest of how a dataset's field files are to be read.
pub fn salt(dataset: &Dataset) -> u64 {
    let description = format!("{:?} {:?}", crate::sys::paths::real(dataset.directory()), dataset.index().info());
    xxhash_rust::xxh3::xxh3_64_with_seed(
        dataset.process().text().as_bytes(),
        xxhash_rust::xxh3::xxh3_64(description.as_bytes()),
    )
}
