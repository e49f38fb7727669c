//! A box of new cells, worked out in strips that fit the processor's cache.
//!
//! A *strip* is some rows of the box, in all its planes.

use anyhow::Result;
use dfi::{CellBox, DataType};

use super::axis::{Axis, Method};
use super::blend::{Blender, blend_row};
use super::nearest::nearest_present;
use super::old_rows::{OldCells, OldRows, READ_BYTES};
use super::taps::{Positions, RowTaps};
use crate::values::cast::{Buffer, Sample, with_type};

/// Values in one plane of a strip.
const PLANE_VALUES: u64 = 32 << 10;

/// Cuts `cells` into boxes that reach through all its planes, with at most `most` cells in each.
pub fn strips_of(cells: CellBox, most: u64) -> impl Iterator<Item = CellBox> + use<> {
    let [ni, nj, _] = cells.size().map(|n| n as u64);
    let first_plane = cells.chunks(ni * nj).take(1);
    let parts = first_plane.flat_map(move |plane| plane.chunks(most));
    parts.filter_map(move |part| {
        let [i, j, _] = part.tail();
        CellBox::new(part.head(), [i, j, cells.tail()[2]]).ok()
    })
}

/// What is kept only to be used again.
#[derive(Default)]
pub struct RegridBuffers {
    old: Buffer,
    blender: Blender,
    /// For the volume means that interpolation falls back on beside a hole.
    mean_blender: Blender,
}

/// Fills one box of the new grid.
pub struct Regridder<'a> {
    pub positions: [Positions<'a>; 3],
    pub cells: CellBox,
    /// The source's own, unless that is a float.
    pub data_type: DataType,
    /// With the components side by side.
    pub values: &'a mut [u8],
}

impl Regridder<'_> {
    pub fn run(&mut self, source: &mut OldCells<'_>, buffers: &mut RegridBuffers) -> Result<()> {
        for strip in self.strips(source) {
            let axes = self.positions.map(|positions| positions.axis);
            let mut old = OldRows::new(source, Axis::reach_of_box(axes, strip)?, &mut buffers.old);
            if self.positions[0].axis.method == Method::Nearest {
                self.pick_nearest(strip, &mut old)?;
            } else if old.has_holes()? {
                let blenders = [&mut buffers.blender, &mut buffers.mean_blender];
                self.blend_beside_holes(strip, &mut old, blenders)?;
            } else {
                self.blend(strip, &mut old, &mut buffers.blender)?;
            }
        }
        Ok(())
    }

    /// Rows are cut only where the old ones would be too long for one read.
    fn strips(&self, source: &OldCells<'_>) -> impl Iterator<Item = CellBox> + use<> {
        let ni = self.cells.size()[0] as u64;
        let old_bytes = self.positions[0].axis.coarsening() * source.cell_bytes() as u64;
        let longest_row = READ_BYTES / old_bytes;
        let mut most_cells = PLANE_VALUES / source.width as u64;
        if longest_row < ni {
            most_cells = most_cells.min(longest_row);
        }
        strips_of(self.cells, most_cells)
    }

    /// The bytes from a strip's row `j` on, in the plane `k`. Its further rows follow without a
    /// gap.
    fn bytes_from(&mut self, strip: CellBox, [j, k]: [i64; 2], width: usize) -> &mut [u8] {
        let first = self.cells.offset_of([strip.head()[0], j, k]);
        let cell_bytes = width * self.data_type.bytes();
        &mut self.values[first.unwrap_or_default() as usize * cell_bytes..]
    }

    fn store(&mut self, strip: CellBox, k: i64, width: usize, plane: &[f64]) {
        let data_type = self.data_type;
        let bytes = self.bytes_from(strip, [strip.head()[1], k], width);
        with_type!(data_type, T => {
            let places = bytemuck::cast_slice_mut::<u8, T>(bytes);
            for (place, &value) in places.iter_mut().zip(plane) {
                *place = T::from_real(value).0;
            }
        });
    }

    fn blend(
        &mut self,
        strip: CellBox,
        old: &mut OldRows<'_, '_>,
        blender: &mut Blender,
    ) -> Result<()> {
        let width = old.source.width;
        let old_type = old.source.data_type;
        blender.begin(self.positions[0], strip, width, old.within.head()[0]);
        let mut make_row = |[j, k]: [i64; 2], taps: &RowTaps, new: &mut [f64]| {
            let row = old.row(j, k)?;
            with_type!(old_type, T => blend_row::<T>(bytemuck::cast_slice(row), width, taps, new));
            Ok(())
        };
        for k in strip.head()[2]..=strip.tail()[2] {
            let plane = blender.plane(self.positions, k, &mut make_row)?;
            self.store(strip, k, width, plane);
        }
        Ok(())
    }

    /// One more component, which is zero in a hole and one elsewhere, gives the weight that the
    /// holes leave. Away from them it is exactly one, so this agrees with [`blend`](Self::blend).
    fn blend_beside_holes(
        &mut self,
        strip: CellBox,
        old: &mut OldRows<'_, '_>,
        [blender, mean_blender]: [&mut Blender; 2],
    ) -> Result<()> {
        let width = old.source.width;
        let first_old = old.within.head()[0];
        let by_mean = self.positions.map(|positions| positions.by(Method::Mean));
        let interpolates = self.positions[0].axis.method == Method::Linear;
        blender.begin(self.positions[0], strip, width + 1, first_old);
        mean_blender.begin(by_mean[0], strip, width + 1, first_old);
        let mut marked = Vec::new();
        let mut make_row = |[j, k]: [i64; 2], taps: &RowTaps, new: &mut [f64]| {
            old.marked_row(j, k, &mut marked)?;
            blend_row(&marked, width + 1, taps, new);
            Ok(())
        };
        let mut plane = Vec::new();
        for k in strip.head()[2]..=strip.tail()[2] {
            let sums = mean_blender.plane(by_mean, k, &mut make_row)?;
            if interpolates {
                let interpolated = blender.plane(self.positions, k, &mut make_row)?;
                prefer(interpolated, sums, width);
            }
            plane.clear();
            for cell in sums.chunks_exact(width + 1) {
                let weight = cell[width];
                let value = |sum: &f64| if weight > 0.0 { sum / weight } else { 0.0 };
                plane.extend(cell[..width].iter().map(value));
            }
            self.store(strip, k, width, &plane);
        }
        Ok(())
    }

    /// Copies bytes, since a float would round the largest integers.
    fn pick_nearest(&mut self, strip: CellBox, old: &mut OldRows<'_, '_>) -> Result<()> {
        let width = old.source.width;
        let cell_bytes = old.source.cell_bytes();
        let [along_i, along_j, along_k] = self.positions;
        let mut row_taps = RowTaps::default();
        let ends = [strip.head()[0], strip.tail()[0]];
        row_taps.set(along_i, ends, old.within.head()[0]);
        let has_holes = old.has_holes()?;
        let mut taps = Vec::new();
        for row in strip.chunks(strip.size()[0] as u64) {
            let [_, j, k] = row.head();
            taps.clear();
            along_j.add_taps(j, &mut taps);
            along_k.add_taps(k, &mut taps);
            if has_holes {
                self.pick_beside_holes(row, &row_taps, [taps[0].cell, taps[1].cell], old)?;
                continue;
            }
            let old_row = old.row(taps[0].cell, taps[1].cell)?;
            let places = self.bytes_from(strip, [j, k], width);
            for (place, taps) in places.chunks_mut(cell_bytes).zip(row_taps.of_each_cell()) {
                place.copy_from_slice(&old_row[taps[0].cell as usize * cell_bytes..][..cell_bytes]);
            }
        }
        Ok(())
    }

    /// One new row, whose centres lie in the old row `(j, k)`.
    fn pick_beside_holes(
        &mut self,
        row: CellBox,
        row_taps: &RowTaps,
        [j, k]: [i64; 2],
        old: &mut OldRows<'_, '_>,
    ) -> Result<()> {
        let axes = self.positions.map(|positions| positions.axis);
        let owners = old.owners(Axis::reach_of_box(axes, row)?)?;
        let grid = old.source.planner.grid().size();
        let first_old = old.within.head()[0];
        let cell_bytes = old.source.cell_bytes();
        let [_, new_j, new_k] = row.head();
        let places = self.bytes_from(row, [new_j, new_k], old.source.width);
        let cells = row.iter().zip(row_taps.of_each_cell());
        for (place, (cell, taps)) in places.chunks_mut(cell_bytes).zip(cells) {
            let covered = Axis::reach_of_box(axes, CellBox::new(cell, cell)?)?;
            let centre = [first_old + taps[0].cell, j, k];
            let Some([i, j, k]) = nearest_present(centre, covered, &owners, grid) else {
                place.fill(0);
                continue;
            };
            let start = (i - first_old) as usize * cell_bytes;
            place.copy_from_slice(&old.row(j, k)?[start..][..cell_bytes]);
        }
        Ok(())
    }
}

/// Takes the interpolated cells in place of the means, where both have a weight. So a cell in a
/// hole stays empty, and a large one whose centre alone is in a hole keeps its mean.
fn prefer(interpolated: &[f64], means: &mut [f64], width: usize) {
    let cells = interpolated.chunks_exact(width + 1);
    for (cell, mean) in cells.zip(means.chunks_exact_mut(width + 1)) {
        if cell[width] > 0.0 && mean[width] > 0.0 {
            mean.copy_from_slice(cell);
        }
    }
}
