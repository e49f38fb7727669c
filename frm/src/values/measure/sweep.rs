//! Reading a whole step of one field, or of two side by side, piece by piece on any thread.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use dfi::{ArrayShape, CellBox, Dataset, Endian, RankFile};

use super::batches::{Batch, Tile, batches};
use super::piece::Piece;
use crate::feedback::Progress;
use crate::sys::{Threads, lock};
use crate::values::cells::{CellBuffers, CellReader};
use crate::values::{Encoding, Form, Sampling, Series};

/// What a piece should take from each of its files: enough for the reads to be long, and little
/// enough to stay in the processor's cache.
const BYTES_FROM_A_FILE: u64 = 64 << 10;
const SMALLEST_PIECE_BYTES: u64 = 128 << 10;
const LARGEST_PIECE_BYTES: u64 = 4 << 20;
/// The pieces of all threads together, so that `-j` does not multiply the memory.
const ALL_PIECES_BYTES: u64 = 32 << 20;
/// What a thread reads of each side in one turn.
const TURN_BYTES: u64 = 8 << 20;

/// Only a thread with a turn has any, so their number does not grow with the threads that wait.
static IDLE: Mutex<Vec<CellBuffers>> = Mutex::new(Vec::new());

/// What is found out about one component. How the cells are grouped must not change the result.
pub trait Measure<const SIDES: usize>: Clone + Send + Sync {
    /// Takes in the same cells of each side. There is one of `measures` for each component, and
    /// each gets its pieces in array order.
    fn include(measures: &mut [Self], pieces: [Piece<'_>; SIDES]);
    fn merge(&mut self, other: &Self);
}

/// The way through the cells that all sides have, which is the same for every step.
pub struct Sweep<const SIDES: usize> {
    sides: [Series; SIDES],
    batches: Vec<Batch<SIDES>>,
    threads: Threads,
}

/// What one thread reads in one turn.
struct Stretch {
    cells: CellBox,
    piece_cells: u64,
}

impl<const SIDES: usize> Sweep<SIDES> {
    /// The datasets have one grid and one number of components. No file is opened yet.
    pub fn new(datasets: [&Arc<Dataset>; SIDES], threads: Threads) -> Result<Self> {
        let whole = datasets[0].process().decomposition().grid().whole();
        let sampling = Sampling::thinned(whole, 1)?;
        let sides = datasets.map(|dataset| {
            let form = Form {
                sampling,
                guide_cells: 0,
                at_nodes: false,
                data_type: dataset.index().info().data_type,
                shape: dataset.index().info().shape,
                encoding: Encoding::Binary(Endian::Little),
            };
            Series::new(dataset.clone(), form)
        });
        Ok(Self {
            batches: batches(&sides, threads.most_open_files())?,
            sides,
            threads,
        })
    }

    /// How many cells all sides have.
    pub fn cells(&self) -> u64 {
        let tiles = self.batches.iter().flat_map(|batch| &batch.tiles);
        tiles.map(|tile| tile.cells.cells()).sum()
    }

    /// The size of a step's values on all sides, which is what its progress counts.
    pub fn bytes(&self) -> u64 {
        self.cells().saturating_mul(self.cell_bytes().sum())
    }

    fn cell_bytes(&self) -> impl Iterator<Item = u64> {
        let of_side = |side: &Series| (side.components() * side.source_type().bytes()) as u64;
        self.sides.iter().map(of_side)
    }

    /// Gives for each component a copy of `blank` that has taken in all its values.
    pub fn measure<M: Measure<SIDES>>(
        &self,
        step: u64,
        blank: M,
        progress: &dyn Progress,
    ) -> Result<Vec<M>> {
        let readers = self.sides.iter().map(|side| {
            let grid = side.dataset.process().decomposition().grid();
            CellReader::new(side, step, grid.whole())
        });
        let readers = readers.collect::<Result<Vec<_>>>()?;
        let blanks = vec![blank; self.sides[0].components()];
        let totals = Mutex::new(blanks.clone());
        let measure_stretch = |stretch: &Stretch, files: &[RankFile<'_>]| {
            let _turn = self.threads.turn();
            let mut measures = blanks.clone();
            let mut buffers = [(); SIDES].map(|()| lock(&IDLE).pop().unwrap_or_default());
            let mut readers: Vec<_> = readers.iter().map(|of| of.with_files(files)).collect();
            self.read(stretch, &mut readers, &mut buffers, &mut measures)?;
            lock(&IDLE).extend(buffers);
            for (total, measure) in lock(&totals).iter_mut().zip(&measures) {
                total.merge(measure);
            }
            progress.advance(stretch.cells.cells() * self.cell_bytes().sum::<u64>());
            anyhow::Ok(())
        };
        self.threads.try_map(self.batches.len(), |n| {
            let batch = &self.batches[n];
            let tiles = batch.tiles.iter();
            let stretches: Vec<_> = tiles.flat_map(|tile| self.stretches(tile)).collect();
            self.with_open_files(batch, &readers, |files| {
                let computing = self.threads.computing();
                computing.try_map(stretches.len(), |n| measure_stretch(&stretches[n], files))?;
                Ok(())
            })
        })?;
        Ok(std::mem::take(&mut *lock(&totals)))
    }

    /// Opens and closes the files side by side. An `OpenTile` for each side would wait for places
    /// while it has some, and two threads could block each other for ever.
    fn with_open_files(
        &self,
        batch: &Batch<SIDES>,
        readers: &[CellReader<'_>],
        work: impl FnOnce(&[RankFile<'_>]) -> Result<()>,
    ) -> Result<()> {
        let mut wanted = Vec::new();
        for (reader, ranks) in readers.iter().zip(&batch.ranks) {
            wanted.extend(ranks.iter().map(|&rank| (reader, rank)));
        }
        let _places = self.threads.open_files(wanted.len());
        let files = self.threads.try_map(wanted.len(), |n| {
            let (reader, rank) = wanted[n];
            reader.open_file(rank)
        })?;
        let result = work(&files);
        let files = Mutex::new(files);
        self.threads.map(wanted.len(), |_| {
            let file = lock(&files).pop();
            drop(file);
        });
        result
    }

    fn stretches(&self, tile: &Tile) -> impl Iterator<Item = Stretch> {
        let cell_bytes = self.cell_bytes().max().unwrap_or(1);
        let own_share = ALL_PIECES_BYTES / (SIDES * self.threads.busy()) as u64;
        let wanted = tile.files as u64 * BYTES_FROM_A_FILE;
        let piece_bytes = wanted.clamp(SMALLEST_PIECE_BYTES, LARGEST_PIECE_BYTES);
        let piece_cells = piece_bytes.min(own_share) / cell_bytes;
        let parts = tile.cells.chunks(TURN_BYTES / cell_bytes);
        parts.map(move |cells| Stretch { cells, piece_cells })
    }

    /// The components that are read together: all, unless every side stores them apart.
    fn layers(&self) -> Vec<Range<usize>> {
        let interleaves = |side: &&Series| side.form.shape == ArrayShape::Nijk;
        let leader = self.sides.iter().find(interleaves);
        leader.unwrap_or(&self.sides[0]).layers()
    }

    fn read<M: Measure<SIDES>>(
        &self,
        stretch: &Stretch,
        readers: &mut [CellReader<'_>],
        buffers: &mut [CellBuffers; SIDES],
        measures: &mut [M],
    ) -> Result<()> {
        for layer in self.layers() {
            let layer_cells = stretch.piece_cells * (measures.len() / layer.len()) as u64;
            for cells in stretch.cells.chunks(layer_cells) {
                let mut pieces = self.sides.each_ref().map(|side| Piece {
                    cells,
                    data_type: side.source_type(),
                    width: layer.len(),
                    bytes: &[],
                });
                for (side, buffer) in buffers.iter_mut().enumerate() {
                    pieces[side].bytes = readers[side].read(cells, layer.clone(), buffer)?;
                }
                M::include(&mut measures[layer.clone()], pieces);
            }
        }
        Ok(())
    }
}
