//! A tile while its files are open, and the pieces in which it is read.

use std::ops::Range;
use std::sync::Mutex;

use anyhow::Result;
use dfi::{CellBox, FileFormat, RankFile};

use super::cast::Encoding;
use super::cells::{CellReader, SMALL_PIECE};
use super::regrid::strips_of;
use super::workspace::Piece;
use crate::sys::{Pass, Threads, lock};

/// What a piece should take from each of its files, for the reads to be long.
const VALUES_FROM_A_FILE: u64 = 32 << 10;
/// Large pieces are for when a piece reads cells again, or takes little from each file.
const LARGE_PIECE_BYTES: u64 = 4 << 20;
/// The pieces of all threads together, so that `-j` does not multiply the memory.
const ALL_PIECES_BYTES: u64 = 32 << 20;
/// The least depth of a regridded piece.
const REGRIDDED_PLANES: u64 = 8;

/// Its files are opened side by side, and closed so when it is dropped.
pub struct OpenTile<'a> {
    whole: &'a CellReader<'a>,
    threads: Threads,
    points: CellBox,
    ranks: Vec<usize>,
    files: Vec<RankFile<'a>>,
    _places: Pass<'static>,
}

impl<'a> OpenTile<'a> {
    /// `whole` reads the box that the tile is a part of.
    pub fn new(whole: &'a CellReader<'a>, points: CellBox, threads: Threads) -> Result<Self> {
        let sources = whole.series.sources_of(points)?;
        // Under a very low limit, the reader opens the others in turn.
        let held = sources.iter().take(threads.most_open_files());
        let ranks: Vec<_> = held.map(|source| source.rank).collect();
        let places = threads.open_files(ranks.len());
        let files = threads.try_map(ranks.len(), |n| whole.open_file(ranks[n]))?;
        Ok(Self {
            whole,
            threads,
            points,
            ranks,
            files,
            _places: places,
        })
    }

    pub fn has_file_of(&self, rank: usize) -> bool {
        self.ranks.contains(&rank)
    }

    pub fn reader(&self) -> CellReader<'_> {
        self.whole.with_files(&self.files)
    }

    /// For each part of the tile, a piece for each of `layers`. For text they are in array order.
    pub fn pieces(&self, layers: &[Range<usize>]) -> Vec<Piece> {
        let width = layers.first().map_or(1, Range::len);
        let mut pieces = Vec::new();
        for points in self.parts(self.piece_values() / width as u64) {
            pieces.extend(layers.iter().map(|components| Piece {
                points,
                components: components.clone(),
            }));
        }
        pieces
    }

    /// Neighbouring new planes are made from the same old ones. So where the order is free, a
    /// regridded part is some planes deep, even if it must then be narrower.
    fn parts(&self, most_points: u64) -> Vec<CellBox> {
        let form = self.whole.series.form;
        if !form.sampling.is_regridded() || form.encoding == Encoding::Text {
            return self.points.chunks(most_points).collect();
        }
        let [ni, nj, nk] = self.points.size().map(|n| n as u64);
        let plane = ni * nj;
        let depth = (most_points / plane).max(REGRIDDED_PLANES).min(nk);
        let slabs = self.points.chunks(depth * plane);
        slabs
            .flat_map(|slab| strips_of(slab, most_points / depth))
            .collect()
    }

    fn piece_values(&self) -> u64 {
        let series = self.whole.series;
        let form = series.form;
        let format = series.dataset.index().info().format;
        let widest = series.source_type().bytes().max(form.data_type.bytes());
        let own_bytes = LARGE_PIECE_BYTES.min(ALL_PIECES_BYTES / self.threads.busy() as u64);
        let large = SMALL_PIECE.max(own_bytes / widest as u64);
        if form.encoding == Encoding::Text {
            SMALL_PIECE
        } else if form.sampling.is_regridded() {
            // A coarse piece is small, since its work is in the old cells.
            let coarsening: f64 = form.sampling.scale().iter().map(|n| n.max(1.0)).product();
            (large as f64 / coarsening) as u64
        } else if form.at_nodes {
            // Each piece reads the last plane of the one before again.
            large
        } else if matches!(format, FileFormat::Sbx | FileFormat::Spx) {
            // Threads whose pieces lie in one compressed plane would wait while one inflates it.
            large
        } else {
            (self.ranks.len() as u64 * VALUES_FROM_A_FILE).clamp(SMALL_PIECE, large)
        }
    }
}

impl Drop for OpenTile<'_> {
    fn drop(&mut self) {
        let count = self.files.len();
        let files = Mutex::new(std::mem::take(&mut self.files));
        self.threads.map(count, |_| {
            let file = lock(&files).pop();
            drop(file);
        });
    }
}
