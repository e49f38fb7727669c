//! Node values: the mean of the up to eight cells around each node.
//!
//! At the edge of the grid the cells inside stand in for those outside, which gives the same mean. Every node's sum is
//! taken in the same order, so the result does not depend on how input or output are divided.

use std::array::from_fn;
use std::ops::Range;

use anyhow::{Context, Result};
use dfi::{CellBox, Element};

use super::cast::{Buffer, narrow, with_type};
use super::cells::{CellStream, SMALL_PIECE};

#[derive(Default)]
pub struct Means {
    columns: Vec<f64>,
    sums: Vec<f64>,
    counts: Vec<f64>,
    output: Buffer,
}

impl Means {
    /// Hands `each` the values of `nodes` in array order, of the output type.
    pub fn stream(
        &mut self,
        stream: &mut CellStream<'_>,
        nodes: CellBox,
        components: Range<usize>,
        each: &mut dyn FnMut(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        let (series, step, width) = (stream.series, stream.step, components.len());
        let (held, wanted, last) = (
            series.dataset.index().info().data_type,
            series.form.data_type,
            series.form.sampling.grid().size(),
        );
        let cells = CellBox::new(
            nodes.head().map(|n| (n - 1).max(1)),
            from_fn(|axis| nodes.tail()[axis].min(last[axis])),
        )?;
        let presence = stream.presence(cells)?;
        let values = &*stream.read(cells, components)?;
        let row_bytes = nodes.size()[0] * width * wanted.bytes();
        for rows in nodes.chunks((SMALL_PIECE / width as u64).max(nodes.size()[0] as u64)) {
            let output = self
                .output
                .sized(rows.cells() as usize * width * wanted.bytes());
            for (row, output) in rows
                .chunks(nodes.size()[0] as u64)
                .zip(output.chunks_exact_mut(row_bytes))
            {
                with_type!(held, T => sum_row::<T>(bytemuck::cast_slice(values), cells, width, row, &mut self.columns, &mut self.sums));
                let mut scale = 0.125;
                if let Some(presence) = &presence {
                    sum_row(presence, cells, 1, row, &mut self.columns, &mut self.counts);
                    let nodes = self.sums.chunks_exact_mut(width).zip(&self.counts);
                    nodes.for_each(|(sums, count)| {
                        sums.iter_mut().for_each(|sum| *sum /= count.max(1.0))
                    });
                    scale = 1.0;
                }
                with_type!(wanted, T => narrow::<T>(self.sums.iter().map(|sum| sum * scale), bytemuck::cast_slice_mut(output)))
                    .with_context(|| format!("{}, step {step}, within the nodes {row}", series.dataset.path().display()))?;
            }
            each(output)?;
        }
        Ok(())
    }
}

/// Sets `sums` to the sum of eight cells for each node of one row. `values` has `width` numbers for each of `cells`.
fn sum_row<T: Element>(
    values: &[T],
    cells: CellBox,
    width: usize,
    row: CellBox,
    columns: &mut Vec<f64>,
    sums: &mut Vec<f64>,
) {
    let ([first, j, k], head, tail) = (row.head(), cells.head(), cells.tail());
    let length = cells.size()[0] * width;
    let cell_row = |j: i64, k: i64| {
        let start = cells
            .offset_of([
                head[0],
                j.clamp(head[1], tail[1]),
                k.clamp(head[2], tail[2]),
            ])
            .unwrap_or_default();
        &values[start as usize * width..][..length]
    };
    let [a, b, c, d] = [
        cell_row(j - 1, k - 1),
        cell_row(j, k - 1),
        cell_row(j - 1, k),
        cell_row(j, k),
    ];
    columns.resize(length + 2 * width, 0.0);
    for (n, column) in columns[width..][..length].iter_mut().enumerate() {
        *column = (a[n].to_f64() + b[n].to_f64()) + (c[n].to_f64() + d[n].to_f64());
    }
    columns.copy_within(width..2 * width, 0);
    columns.copy_within(length..length + width, length + width);

    let before = &columns[(first - head[0]) as usize * width..];
    sums.clear();
    sums.extend(
        before
            .iter()
            .zip(&before[width..])
            .take(row.size()[0] * width)
            .map(|(before, after)| before + after),
    );
}
