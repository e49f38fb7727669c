//! What the values of a cut come to, in whichever order its rows are read.

use super::ruler::Ruler;
use crate::report::figure::Raster;

/// Values are near each other within this share of the range.
const NEAR: f64 = 0.25;

/// A cell's column and row in the plane.
pub type Place = [usize; 2];

/// The least or the greatest finite value.
#[derive(Clone, Copy)]
pub struct Extreme {
    pub value: f64,
    /// The first cell that has it.
    pub place: Place,
}

/// The cells that are NaN, or those that are infinite.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    pub cells: u64,
    pub first: Option<Place>,
}

/// The picture so far, and what is known of all the cells, shown or not.
pub struct Tally {
    pub raster: Raster,
    pub extremes: Option<[Extreme; 2]>,
    pub not_numbers: Faults,
    pub infinities: Faults,
}

/// In the order of the grid's cells.
fn is_before([column, row]: Place, other: Place) -> bool {
    (row, column) < (other[1], other[0])
}

impl Tally {
    pub fn new(size: [usize; 2]) -> Self {
        Self {
            raster: Raster::new(size),
            extremes: None,
            not_numbers: Faults::default(),
            infinities: Faults::default(),
        }
    }

    /// Takes the values of a part of a row, from the cell `first` on.
    pub fn add(&mut self, first: Place, values: &[f64], rulers: &[Ruler<'_>; 2]) {
        let [start, row] = first;
        let [across, upwards] = rulers;
        for y in upwards.pixels_showing(row..row + 1) {
            for x in across.pixels_showing(start..start + values.len()) {
                self.raster
                    .show([x, y], values[across.cell_shown_at(x) - start]);
            }
        }
        let y = upwards.pixel_of(row);
        for (column, &value) in (start..).zip(values) {
            let place = [column, row];
            if value.is_finite() {
                self.widen(Extreme { value, place });
                continue;
            }
            let faults = match value.is_nan() {
                true => &mut self.not_numbers,
                false => &mut self.infinities,
            };
            faults.cells += 1;
            if faults.first.is_none_or(|first| is_before(place, first)) {
                faults.first = Some(place);
            }
            self.raster.show([across.pixel_of(column), y], value);
        }
    }

    #[inline]
    fn widen(&mut self, cell: Extreme) {
        let [least, greatest] = self.extremes.get_or_insert([cell; 2]);
        let ties = |old: &Extreme| cell.value == old.value && is_before(cell.place, old.place);
        if cell.value < least.value || ties(least) {
            *least = cell;
        }
        if cell.value > greatest.value || ties(greatest) {
            *greatest = cell;
        }
    }

    /// Once all is read: shows an extreme that lies between the pixels' centres, if none of those
    /// comes near it. Otherwise a spike would set the range from nowhere.
    pub fn show_spikes(&mut self, [across, upwards]: &[Ruler<'_>; 2]) {
        let Some([least, greatest]) = self.extremes else {
            return;
        };
        let near = NEAR * greatest.value - NEAR * least.value;
        let is_spike = |extreme: &Extreme| {
            let mut shown = self.raster.values();
            !shown.any(|value| (value - extreme.value).abs() <= near)
        };
        let spikes: Vec<_> = [least, greatest].into_iter().filter(is_spike).collect();
        for Extreme { value, place } in spikes {
            let pixel = [across.pixel_of(place[0]), upwards.pixel_of(place[1])];
            self.raster.show(pixel, value);
        }
    }
}
