//! Working out one piece of a tile, in buffers that all threads share.

use std::ops::Range;
use std::sync::Mutex;

use anyhow::{Context, Result};
use dfi::CellBox;

use super::cast::{self, Buffer};
use super::cells::{CellBuffers, CellReader};
use super::nodes::Means;
use crate::sys::{Threads, lock};

/// Only a thread with a turn has one, so their number does not grow with the threads that wait.
static IDLE: Mutex<Vec<Workspace>> = Mutex::new(Vec::new());

/// Points whose values are worked out at once, by one thread.
pub struct Piece {
    pub points: CellBox,
    pub components: Range<usize>,
}

/// Takes some points with their values, of the output type and in this machine's byte order. It may
/// change them.
pub type TakeValues<'a> = &'a mut dyn FnMut(CellBox, &mut [u8]) -> Result<()>;

/// The buffers for one piece. They are kept only to be used again.
#[derive(Default)]
struct Workspace {
    cells: CellBuffers,
    converted: Buffer,
    means: Means,
}

impl Piece {
    /// Waits for a turn, and hands `take` the values, part by part in array order.
    pub fn work_out(
        &self,
        reader: CellReader<'_>,
        threads: Threads,
        take: TakeValues<'_>,
    ) -> Result<()> {
        let _turn = threads.turn();
        let mut workspace = lock(&IDLE).pop().unwrap_or_default();
        let result = workspace.work_out(self, reader, take);
        lock(&IDLE).push(workspace);
        result
    }
}

impl Workspace {
    fn work_out(
        &mut self,
        piece: &Piece,
        mut reader: CellReader<'_>,
        take: TakeValues<'_>,
    ) -> Result<()> {
        let series = reader.series;
        let points = piece.points;
        let components = series.source_components(&piece.components);
        let cells = series.cells_under(points)?;
        let width = components.len();
        let mut values = reader.read(cells, components, &mut self.cells)?;
        if series.form.at_nodes {
            return self.means.stream(&reader, values, points, width, take);
        }
        let source_type = series.source_type();
        let output_type = series.form.data_type;
        if source_type != output_type {
            values = cast::convert(values, source_type, output_type, &mut self.converted)
                .with_context(|| format!("{}, within {points}", reader.place()))?;
        }
        take(points, values)
    }
}
