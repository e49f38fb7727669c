//! The values of one step and box, read tile by tile and put where they belong.

use std::ops::Range;
use std::sync::OnceLock;

use anyhow::Result;
use dfi::{CellBox, Moment, Ranges};

use super::cast::{self, Encoding, with_type};
use super::cells::CellReader;
use super::open_tile::OpenTile;
use super::series::Series;
use super::tiles::{Order, Tiler};
use super::workspace::Piece;
use crate::sys::{Sink, Threads};

/// One step of one box of the output grid, ready to be read.
pub struct ValueStream<'a> {
    series: &'a Series,
    cells: CellBox,
    source: CellReader<'a>,
    threads: Threads,
    /// The rank whose header has the box's step and time.
    first_rank: Option<usize>,
    /// Read while that rank's file is open anyway.
    moment: OnceLock<Moment>,
}

/// What writing the values has found.
pub struct Written {
    /// The offset after the last value.
    pub end: u64,
    /// Those of the box, if they were wanted and could be had in passing.
    pub ranges: Option<Ranges>,
}

impl<'a> ValueStream<'a> {
    /// No file is opened yet.
    pub fn new(series: &'a Series, step: u64, cells: CellBox, threads: Threads) -> Result<Self> {
        let source = CellReader::new(series, step, series.cells_read(cells))?;
        let first_source = series.sources_of(cells)?.first().copied();
        Ok(Self {
            series,
            cells,
            source,
            threads,
            first_rank: first_source.map(|source| source.rank),
            moment: OnceLock::new(),
        })
    }

    /// The step and time that the source's header has. After [`write`](Self::write) this opens no
    /// file.
    pub fn moment(&self) -> Result<Moment> {
        match self.moment.get() {
            Some(&moment) => Ok(moment),
            None => self.source.with_files(&[]).moment(),
        }
    }

    /// Puts all values in the series' form, from the offset `start` on.
    pub fn write(&self, out: &dyn Sink, start: u64, wants_ranges: bool) -> Result<Written> {
        let series = self.series;
        let form = series.form;
        let points = series.points(self.cells)?;
        let Encoding::Binary(endian) = form.encoding else {
            let end = self.write_text(points, out, start)?;
            return Ok(Written { end, ranges: None });
        };
        let measures = wants_ranges && form.guide_cells == 0;
        let value_bytes = form.data_type.bytes();
        let put = |components: &Range<usize>, part: CellBox, values: &[u8]| {
            let layer_start = start + points.cells() * (components.start * value_bytes) as u64;
            let point_bytes = components.len() * value_bytes;
            let run_points = points_in_a_run(part, points);
            let runs = part.chunks(run_points);
            for (run, bytes) in runs.zip(values.chunks(run_points as usize * point_bytes)) {
                let before = points.offset_of(run.head()).unwrap_or_default();
                out.put(layer_start + before * point_bytes as u64, bytes)?;
            }
            anyhow::Ok(())
        };
        let take = |components: &Range<usize>, part: CellBox, values: &mut [u8]| {
            endian.convert(values, form.data_type);
            if components.len() == series.components_at_once() {
                return put(components, part, values);
            }
            let mut layer = vec![0; values.len() / components.len()];
            for component in components.clone() {
                pick(
                    &values[component * value_bytes..],
                    components.len(),
                    value_bytes,
                    &mut layer,
                );
                put(&(component..component + 1), part, &layer)?;
            }
            Ok(())
        };
        // Layer by layer, the source would be read again for each, or for the ranges.
        let layers = if measures || series.has_interleaved_source() {
            Vec::from_iter(Some(0..series.components()))
        } else {
            series.layers()
        };
        let ranges = self.visit(points, &layers, measures, take)?;
        Ok(Written {
            end: start + series.bytes(self.cells)?,
            ranges: measures.then_some(ranges),
        })
    }

    /// Reads the ranges of the box's own cells. `after_piece` is told the bytes of each piece, and
    /// may stop the work.
    pub fn ranges(&self, after_piece: impl Fn(u64) -> Result<()> + Sync) -> Result<Ranges> {
        let all_components = 0..self.series.components();
        self.visit(self.cells, &[all_components], true, |_, _, values| {
            after_piece(values.len() as u64)
        })
    }

    fn tiles(&self, points: CellBox, order: Order) -> Result<Vec<CellBox>> {
        Tiler::new(self.series, order, self.threads.most_open_files()).tiles(points)
    }

    fn open(&self, points: CellBox) -> Result<OpenTile<'_>> {
        let tile = OpenTile::new(&self.source, points, self.threads)?;
        if self.first_rank.is_some_and(|rank| tile.has_file_of(rank)) {
            let moment = tile.reader().moment()?;
            self.moment.get_or_init(|| moment);
        }
        Ok(tile)
    }

    /// Hands `take` the values of `points`, from any thread and in any order. Gives their ranges,
    /// if it `measures` them.
    fn visit(
        &self,
        points: CellBox,
        layers: &[Range<usize>],
        measures: bool,
        take: impl Fn(&Range<usize>, CellBox, &mut [u8]) -> Result<()> + Sync,
    ) -> Result<Ranges> {
        let series = self.series;
        let of_piece = |tile: &OpenTile<'_>, piece: &Piece| {
            let mut ranges = Ranges::new(series.components());
            piece.work_out(tile.reader(), self.threads, &mut |part, values| {
                if measures {
                    include(&mut ranges, series, values);
                }
                take(&piece.components, part, values)
            })?;
            anyhow::Ok(ranges)
        };
        let tiles = self.tiles(points, Order::Any)?;
        let of_tiles = self.threads.try_map(tiles.len(), |n| {
            let tile = self.open(tiles[n])?;
            let pieces = tile.pieces(layers);
            let computing = self.threads.computing();
            let of_pieces = computing.try_map(pieces.len(), |n| of_piece(&tile, &pieces[n]))?;
            anyhow::Ok(merged(series, &of_pieces))
        })?;
        Ok(merged(series, &of_tiles))
    }

    /// Threads print a few pieces at a time, which are then put in order. Gives the end.
    fn write_text(&self, points: CellBox, out: &dyn Sink, start: u64) -> Result<u64> {
        let data_type = self.series.form.data_type;
        let text_of = |tile: &OpenTile<'_>, piece: &Piece| {
            let mut text = Vec::new();
            piece.work_out(tile.reader(), self.threads, &mut |_, values| {
                Ok(cast::print(values, data_type, &mut text)?)
            })?;
            anyhow::Ok(text)
        };
        let computing = self.threads.computing();
        let tiles = self.tiles(points, Order::OfTheArray)?;
        let mut end = start;
        for layer in self.series.layers().chunks(1) {
            for &tile in &tiles {
                let tile = self.open(tile)?;
                for pieces in tile.pieces(layer).chunks(computing.busy()) {
                    for text in computing.try_map(pieces.len(), |n| text_of(&tile, &pieces[n]))? {
                        out.put(end, &text)?;
                        end += text.len() as u64;
                    }
                }
            }
        }
        Ok(end)
    }
}

/// Fills `picked` with every `stride`th of `values`.
fn pick(values: &[u8], stride: usize, value_bytes: usize, picked: &mut [u8]) {
    fn of_width<const WIDTH: usize>(values: &[u8], stride: usize, picked: &mut [u8]) {
        let from = values.as_chunks::<WIDTH>().0.iter().step_by(stride);
        for (to, from) in picked.as_chunks_mut::<WIDTH>().0.iter_mut().zip(from) {
            *to = *from;
        }
    }
    match value_bytes {
        1 => of_width::<1>(values, stride, picked),
        2 => of_width::<2>(values, stride, picked),
        4 => of_width::<4>(values, stride, picked),
        _ => of_width::<8>(values, stride, picked),
    }
}

/// How many points of `part` follow each other in an array of `whole`.
fn points_in_a_run(part: CellBox, whole: CellBox) -> u64 {
    let mut points = 1;
    for (length, whole_length) in part.size().into_iter().zip(whole.size()) {
        points *= length as u64;
        if length < whole_length {
            break;
        }
    }
    points
}

fn include(ranges: &mut Ranges, series: &Series, values: &[u8]) {
    with_type!(series.form.data_type, T => ranges.include::<T>(bytemuck::cast_slice(values)));
}

/// In their own order, so that whether 0 or -0 ends a range does not depend on which thread is
/// first.
fn merged(series: &Series, parts: &[Ranges]) -> Ranges {
    let mut ranges = Ranges::new(series.components());
    parts.iter().for_each(|part| ranges.merge(part));
    ranges
}
