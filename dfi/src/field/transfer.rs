//! Moving a box of values from a field file into an array.

use std::ops::Range;

use super::{ArrayShape, FieldFile};
use crate::{CellBox, Planner, Result};

/// Rows this close together are fetched in one call: the system reads whole pages, and a call costs more than one.
const GAP_WORTH_READING: u64 = 4096;
/// Small enough to stay in the processor's cache between the read and the copy.
const SCRATCH_BYTES: u64 = 256 << 10;

/// The array that is being filled.
pub(super) struct Target<'a> {
    pub cells: CellBox,
    pub components: Range<usize>,
    pub shape: ArrayShape,
    pub bytes: &'a mut [u8],
}

/// Copies `part`, which is in the target's indexes and lies within both the file and the target.
pub(super) fn transfer(
    file: &FieldFile,
    planner: Planner<'_>,
    part: CellBox,
    target: &mut Target<'_>,
    scratch: &mut Vec<u8>,
) -> Result<()> {
    let layout = &file.layout;
    let (width, wanted) = (layout.data_type.bytes(), target.components.clone());
    // A layer is one run of cells in the file: a single component, or all of them side by side.
    let (layers, side_by_side) = match layout.shape {
        ArrayShape::Nijk => (0..1, layout.components),
        ArrayShape::Ijkn => (wanted.clone(), 1),
    };
    let cell_bytes = (side_by_side * width) as u64;
    let offset_in_file = |cell| layout.stored.offset_of(cell).unwrap_or_default() * cell_bytes;
    for layer in layers {
        let layer_start = file.data_start + layer as u64 * layout.stored.cells() * cell_bytes;
        let present = if layout.shape == ArrayShape::Nijk {
            wanted.clone()
        } else {
            layer..layer + 1
        };
        for run in runs(planner.in_source(part), layout.stored, cell_bytes) {
            let start = offset_in_file(run.head());
            let length = (offset_in_file(run.tail()) + cell_bytes - start) as usize;
            if scratch.len() < length {
                scratch.resize(length, 0);
            }
            file.read_at(&mut scratch[..length], layer_start + start)?;
            layout
                .endian
                .convert(&mut scratch[..length], layout.data_type);
            let block = Block {
                bytes: &scratch[..length],
                run,
                stored: layout.stored,
                layer,
                side_by_side,
            };
            let Some(cells) = (if planner.is_refined() {
                run.refined()
            } else {
                run
            })
            .intersection(part) else {
                continue;
            };
            let scatter = match width {
                1 => Block::scatter::<1>,
                2 => Block::scatter::<2>,
                4 => Block::scatter::<4>,
                _ => Block::scatter::<8>,
            };
            scatter(&block, cells, planner.is_refined(), present.clone(), target);
        }
    }
    Ok(())
}

/// Cuts `cells` into boxes that are each read in one call, with no wide gap inside.
fn runs(cells: CellBox, stored: CellBox, cell_bytes: u64) -> impl Iterator<Item = CellBox> {
    let ([ni, nj, _], [si, sj, _]) = (
        cells.size().map(|n| n as u64),
        stored.size().map(|n| n as u64),
    );
    let room = (SCRATCH_BYTES / cell_bytes).max(1);
    let is_narrow = |gap: u64| gap * cell_bytes <= GAP_WORTH_READING;
    cells.chunks(if !is_narrow(si - ni) || si > room {
        room.min(ni)
    } else if !is_narrow(si * (sj - nj) + si - ni) || si * sj > room {
        ni * nj.min(room / si)
    } else {
        ni * nj * (room / (si * sj))
    })
}

/// The bytes of one layer of a file, from the head of `run` to its tail.
struct Block<'a> {
    bytes: &'a [u8],
    run: CellBox,
    stored: CellBox,
    /// The first component in the layer.
    layer: usize,
    side_by_side: usize,
}

impl Block<'_> {
    fn scatter<const WIDTH: usize>(
        &self,
        cells: CellBox,
        refined: bool,
        components: Range<usize>,
        target: &mut Target<'_>,
    ) {
        let (source, values) = (
            self.bytes.as_chunks::<WIDTH>().0,
            target.bytes.as_chunks_mut::<WIDTH>().0,
        );
        let (cell_step, component_step) = match target.shape {
            ArrayShape::Nijk => (target.components.len(), 1),
            ArrayShape::Ijkn => (1, target.cells.cells() as usize),
        };
        let in_source = |c: i64| if refined { (c + 1).div_euclid(2) } else { c };
        let place = |cell: [i64; 3], within: CellBox, first: [i64; 3]| {
            let [ni, nj, _] = within.size().map(|n| n as i64);
            (cell[0] - first[0] + ni * (cell[1] - first[1] + nj * (cell[2] - first[2]))) as usize
        };
        let (head, tail, length) = (cells.head(), cells.tail(), cells.size()[0]);
        let is_plain_copy =
            !refined && cell_step == self.side_by_side && components.len() == cell_step;
        // A row that starts on the second half of a coarse cell moves on after one value.
        let phase = usize::from(head[0] % 2 == 0);
        for k in head[2]..=tail[2] {
            for j in head[1]..=tail[1] {
                let from = place([head[0], j, k].map(in_source), self.stored, self.run.head())
                    * self.side_by_side;
                let to = place([head[0], j, k], target.cells, target.cells.head()) * cell_step;
                let start_of = |n: usize| to + (n - target.components.start) * component_step;
                if is_plain_copy {
                    let count = length * cell_step;
                    values[start_of(components.start)..][..count]
                        .copy_from_slice(&source[from..][..count]);
                    continue;
                }
                for n in components.clone() {
                    let row = &source[from + n - self.layer..];
                    for (i, value) in values[start_of(n)..]
                        .iter_mut()
                        .step_by(cell_step)
                        .take(length)
                        .enumerate()
                    {
                        *value = row[if refined { (i + phase) / 2 } else { i } * self.side_by_side];
                    }
                }
            }
        }
    }
}
