//! Node values: the mean of the up to eight cells around each node.
//!
//! At the edge of the grid the cells inside stand in for those outside, which gives the same mean.
//! Every node's sum is taken in the same order, so the result does not depend on how input or
//! output are divided.

use anyhow::{Context, Result};
use dfi::{CellBox, Element};

use super::cast::{Buffer, Sample, narrow, with_type};
use super::cells::{CellReader, SMALL_PIECE};

/// The buffers in which node values are worked out, a row at a time. They are kept only to be used
/// again.
#[derive(Default)]
pub struct Means {
    values: RowSums,
    /// How many of each node's cells are not in a hole.
    counts: RowSums,
    output: Buffer,
}

impl Means {
    /// Hands `take` the values of `nodes` in array order, of the output type. `values` has `width`
    /// components for each cell under them, as `reader` gave them.
    pub fn stream(
        &mut self,
        reader: &CellReader<'_>,
        values: &[u8],
        nodes: CellBox,
        width: usize,
        take: &mut dyn FnMut(CellBox, &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let series = reader.series;
        let source_type = series.source_type();
        let output_type = series.form.data_type;
        let cells = series.cells_under(nodes)?;
        let presence = reader.presence(cells)?;

        let node_bytes = width * output_type.bytes();
        let row_nodes = nodes.size()[0];
        let piece_nodes = (SMALL_PIECE / width as u64).max(row_nodes as u64);
        for piece in nodes.chunks(piece_nodes) {
            let output = self.output.sized(piece.cells() as usize * node_bytes);
            let output_rows = output.chunks_exact_mut(row_nodes * node_bytes);
            for (row, output) in piece.chunks(row_nodes as u64).zip(output_rows) {
                let sums = with_type!(source_type, T => {
                    self.values.sum::<T>(bytemuck::cast_slice(values), cells, width, row)
                });
                // Without a hole every node has eight cells, and dividing is part of the cast.
                let scale = match &presence {
                    None => 1.0 / 8.0,
                    Some(presence) => {
                        divide(sums, width, self.counts.sum(presence, cells, 1, row));
                        1.0
                    }
                };
                let cast = with_type!(output_type, T => cast_scaled::<T>(sums, scale, output));
                cast.with_context(|| format!("{}, within the nodes {row}", reader.place()))?;
            }
            take(piece, output)?;
        }
        Ok(())
    }
}

/// Divides the `width` sums of each node by its count. A node without cells keeps its zeros.
fn divide(sums: &mut [f64], width: usize, counts: &[f64]) {
    for (node, count) in sums.chunks_exact_mut(width).zip(counts) {
        for sum in node {
            *sum /= count.max(1.0);
        }
    }
}

fn cast_scaled<T: Sample>(sums: &[f64], scale: f64, output: &mut [u8]) -> Result<()> {
    let means = sums.iter().map(|sum| sum * scale);
    narrow::<T>(means, bytemuck::cast_slice_mut(output))
}

/// The buffers in which the cells around one row of nodes are added up.
#[derive(Default)]
struct RowSums {
    /// For each place along the row, the sum of the four cells around it.
    columns: Vec<f64>,
    /// For each node, the sum of the columns before and after it.
    sums: Vec<f64>,
}

impl RowSums {
    /// The sum of eight cells for each node of `row`. `values` has `width` numbers for each of
    /// `cells`.
    fn sum<T: Element>(
        &mut self,
        values: &[T],
        cells: CellBox,
        width: usize,
        row: CellBox,
    ) -> &mut [f64] {
        let Self { columns, sums } = self;
        let [first, j, k] = row.head();
        let head = cells.head();
        let tail = cells.tail();
        let length = cells.size()[0] * width;
        let cell_row = |j: i64, k: i64| {
            let j = j.clamp(head[1], tail[1]);
            let k = k.clamp(head[2], tail[2]);
            let start = cells.offset_of([head[0], j, k]).unwrap_or_default();
            &values[start as usize * width..][..length]
        };
        let a = cell_row(j - 1, k - 1);
        let b = cell_row(j, k - 1);
        let c = cell_row(j - 1, k);
        let d = cell_row(j, k);
        columns.resize(length + 2 * width, 0.0);
        for (n, column) in columns[width..][..length].iter_mut().enumerate() {
            *column = (a[n].to_f64() + b[n].to_f64()) + (c[n].to_f64() + d[n].to_f64());
        }
        // The first and the last column stand in for those beyond the ends.
        columns.copy_within(width..2 * width, 0);
        columns.copy_within(length..length + width, length + width);

        let before = &columns[(first - head[0]) as usize * width..];
        let after = &before[width..];
        let pairs = before.iter().zip(after).take(row.size()[0] * width);
        sums.clear();
        sums.extend(pairs.map(|(before, after)| before + after));
        sums
    }
}
