//! Moving a box of values from a field file into an array.

use std::ops::Range;

use crate::field::FieldFile;
use crate::grid::coarse;
use crate::{ArrayShape, CellBox, Layout, Planner, Result};

/// Rows this close together are fetched in one call: the system reads whole pages, and a call costs
/// more than one.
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
    let width = layout.data_type.bytes();
    let scatter = match width {
        1 => scatter::<1>,
        2 => scatter::<2>,
        4 => scatter::<4>,
        _ => scatter::<8>,
    };
    for layer in Layer::holding(target.components.clone(), layout) {
        let cell_bytes = (layer.components.len() * width) as u64;
        let values_before = layer.components.start as u64 * layout.stored.cells();
        let layer_start = values_before * width as u64;
        let offset_of = |cell| layout.stored.offset_of(cell).unwrap_or_default() * cell_bytes;
        for run in runs(planner.in_source(part), layout.stored, cell_bytes) {
            let start = offset_of(run.head());
            let length = (offset_of(run.tail()) + cell_bytes - start) as usize;
            if scratch.len() < length {
                scratch.resize(length, 0);
            }
            let bytes = &mut scratch[..length];
            file.values.read_at(bytes, layer_start + start)?;
            layout.endian.convert(bytes, layout.data_type);
            let block = Block {
                bytes,
                first_cell: run.head(),
                stored: layout.stored,
                layer: &layer,
            };
            if let Some(cells) = planner.in_target(run).intersection(part) {
                scatter(&block, cells, planner.is_refined(), target);
            }
        }
    }
    Ok(())
}

/// A stretch of a file that has every cell once: with one component, or with all side by side.
struct Layer {
    components: Range<usize>,
    /// Those of them that the target takes.
    wanted: Range<usize>,
}

impl Layer {
    /// The layers of a file in which the `wanted` components lie.
    fn holding(wanted: Range<usize>, layout: &Layout) -> Vec<Self> {
        let single = |component| Self {
            components: component..component + 1,
            wanted: component..component + 1,
        };
        match layout.shape {
            ArrayShape::Nijk => vec![Self {
                components: 0..layout.components,
                wanted,
            }],
            ArrayShape::Ijkn => wanted.map(single).collect(),
        }
    }
}

/// Cuts `cells` into boxes that are each read in one call, with no wide gap inside.
fn runs(cells: CellBox, stored: CellBox, cell_bytes: u64) -> impl Iterator<Item = CellBox> {
    let [ni, nj, _] = cells.lengths();
    let [stored_ni, stored_nj, _] = stored.lengths();
    let stored_plane = stored_ni * stored_nj;
    let row_gap = stored_ni - ni;
    let plane_gap = stored_ni * (stored_nj - nj) + row_gap;
    let is_wide = |gap: u64| gap * cell_bytes > GAP_WORTH_READING;
    let scratch_cells = (SCRATCH_BYTES / cell_bytes).max(1);
    let most_cells = if is_wide(row_gap) || stored_ni > scratch_cells {
        ni.min(scratch_cells)
    } else if is_wide(plane_gap) || stored_plane > scratch_cells {
        let rows = nj.min(scratch_cells / stored_ni);
        ni * rows
    } else {
        let planes = scratch_cells / stored_plane;
        ni * nj * planes
    };
    cells.chunks(most_cells)
}

/// The bytes of one run, in this machine's byte order, with the gaps between its rows.
struct Block<'a> {
    bytes: &'a [u8],
    first_cell: [i64; 3],
    /// The cells of the whole file.
    stored: CellBox,
    layer: &'a Layer,
}

/// Copies `cells`, which are in the target's indexes, row by row. A value has `WIDTH` bytes.
fn scatter<const WIDTH: usize>(
    block: &Block<'_>,
    cells: CellBox,
    is_refined: bool,
    target: &mut Target<'_>,
) {
    let (source, _) = block.bytes.as_chunks::<WIDTH>();
    let (values, _) = target.bytes.as_chunks_mut::<WIDTH>();
    let Layer { components, wanted } = block.layer;

    // How far it is to the next cell, or to the next component, in values.
    let source_step = components.len();
    let cell_step = match target.shape {
        ArrayShape::Nijk => target.components.len(),
        ArrayShape::Ijkn => 1,
    };
    let component_step = match target.shape {
        ArrayShape::Nijk => 1,
        ArrayShape::Ijkn => target.cells.cells() as usize,
    };
    let is_plain_copy = !is_refined && cell_step == source_step && cell_step == wanted.len();

    let head = cells.head();
    let tail = cells.tail();
    let row_length = cells.size()[0];
    let in_source = |index: i64| if is_refined { coarse(index) } else { index };
    // A row that starts on the second half of a coarse cell moves on after one value.
    let phase = usize::from(head[0] % 2 == 0);
    for k in head[2]..=tail[2] {
        for j in head[1]..=tail[1] {
            let first = [head[0], j, k];
            let from = distance(block.first_cell, first.map(in_source), block.stored) * source_step;
            let to = distance(target.cells.head(), first, target.cells) * cell_step;
            let start_of = |component| to + (component - target.components.start) * component_step;
            if is_plain_copy {
                let count = row_length * cell_step;
                let row = &source[from..][..count];
                values[start_of(wanted.start)..][..count].copy_from_slice(row);
                continue;
            }
            for component in wanted.clone() {
                let row = &source[from + component - components.start..];
                let places = values[start_of(component)..].iter_mut().step_by(cell_step);
                for (i, value) in places.take(row_length).enumerate() {
                    let source_i = if is_refined { (i + phase) / 2 } else { i };
                    *value = row[source_i * source_step];
                }
            }
        }
    }
}

/// How many cells `to` comes after `from` in an array of the box `within`.
#[inline]
fn distance(from: [i64; 3], to: [i64; 3], within: CellBox) -> usize {
    let [ni, nj, _] = within.lengths();
    let rows = (to[1] - from[1]) + nj as i64 * (to[2] - from[2]);
    ((to[0] - from[0]) + ni as i64 * rows) as usize
}
