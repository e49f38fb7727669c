//! What lies inside the frame: the values, the marks and the ranks' borders.

use super::canvas::{Canvas, Direction, Lettering, Point};
use crate::report::figure::content::{Figure, RankBox};
use crate::report::figure::palette::{self, BLACK, Colour, WHITE};
use crate::report::figure::raster::Mark;

/// A NaN or an infinity that is thinner than a square of this many pixels is drawn as one.
const LEAST_MARK: usize = 7;
const HATCHING: Colour = [150; 3];
const HATCHING_GAP: i32 = 8;
const DASH: i32 = 6;
const TAG_HEIGHT: i32 = 18;
const TAG_GAP: i32 = 4;

/// Paints a figure's raster, with its upper left corner at `corner`.
pub struct Plane<'a> {
    pub figure: &'a Figure,
    pub corner: Point,
}

/// Holes are hatched, so that they differ from the map in grey print too.
pub fn colour_of(mark: Mark, [x, y]: Point) -> Colour {
    match mark {
        Mark::Hole if (x + y) % HATCHING_GAP == 0 => HATCHING,
        _ => palette::of_mark(mark),
    }
}

impl Plane<'_> {
    pub fn paint(&self, canvas: &mut Canvas, small: &Lettering) {
        let Figure { raster, scale, .. } = self.figure;
        for pixel in self.pixels() {
            let at = self.point_of(pixel);
            let colour = match raster.get(pixel) {
                Ok(value) => palette::shade(scale.place_of(value)),
                Err(mark) => colour_of(mark, at),
            };
            canvas.dot(at, colour);
        }
        for rank in &self.figure.ranks {
            self.paint_borders(canvas, rank);
            self.paint_tag(canvas, rank, small);
        }
        // Last, so that nothing hides them.
        for mark in [Mark::Infinite, Mark::NotANumber] {
            for pixel in self.pixels().filter(|&at| raster.fault(at) == Some(mark)) {
                self.paint_fault(canvas, pixel, mark);
            }
        }
    }

    fn pixels(&self) -> impl Iterator<Item = [usize; 2]> {
        let [width, height] = self.figure.raster.size();
        (0..height).flat_map(move |y| (0..width).map(move |x| [x, y]))
    }

    fn point_of(&self, [x, y]: [usize; 2]) -> Point {
        let height = self.figure.raster.size()[1] as i32;
        [
            self.corner[0] + x as i32,
            self.corner[1] + height - 1 - y as i32,
        ]
    }

    /// Black and white dashes show on every colour. The frame stands for the outermost borders.
    fn paint_borders(&self, canvas: &mut Canvas, rank: &RankBox) {
        let size = self.figure.raster.size();
        for (axis, along) in [(0, 1), (1, 0)] {
            let borders = [rank.low[axis], rank.high[axis]].into_iter();
            for border in borders.filter(|border| (1..size[axis]).contains(border)) {
                for place in rank.low[along]..rank.high[along] {
                    let is_white = place as i32 / DASH % 2 == 0;
                    let mut pixel = [place; 2];
                    for side in [border - 1, border] {
                        pixel[axis] = side;
                        canvas.dot(self.point_of(pixel), if is_white { WHITE } else { BLACK });
                    }
                }
            }
        }
    }

    /// The rank's number in its lower left corner, where that hides little.
    fn paint_tag(&self, canvas: &mut Canvas, rank: &RankBox, small: &Lettering) {
        let number = rank.rank.to_string();
        let size = [small.width(&number) + 2 * TAG_GAP, TAG_HEIGHT];
        if (0..2).any(|axis| ((rank.high[axis] - rank.low[axis]) as i32) < 2 * size[axis]) {
            return;
        }
        let [left, bottom] = self.point_of(rank.low);
        let corner = [left + TAG_GAP, bottom - TAG_GAP - TAG_HEIGHT + 1];
        canvas.fill(corner, size, WHITE);
        let start = [corner[0] + TAG_GAP, corner[1] + TAG_HEIGHT / 2];
        canvas.write(small, &number, start, Direction::Across);
    }

    fn paint_fault(&self, canvas: &mut Canvas, pixel: [usize; 2], mark: Mark) {
        let size = self.figure.raster.size();
        let reach = |axis: usize| {
            let half = if self.is_thin(pixel, axis) {
                LEAST_MARK / 2
            } else {
                0
            };
            pixel[axis].saturating_sub(half)..(pixel[axis] + half + 1).min(size[axis])
        };
        let columns = reach(0);
        for y in reach(1) {
            for x in columns.clone() {
                canvas.dot(self.point_of([x, y]), palette::of_mark(mark));
            }
        }
    }

    /// Whether the run of faults through a pixel is too short to be noticed.
    fn is_thin(&self, pixel: [usize; 2], axis: usize) -> bool {
        let raster = &self.figure.raster;
        let is_fault = |&place: &usize| {
            let mut other = pixel;
            other[axis] = place;
            raster.fault(other).is_some()
        };
        let before = (0..pixel[axis]).rev().take_while(is_fault);
        let onwards = (pixel[axis]..raster.size()[axis]).take_while(is_fault);
        before.chain(onwards).nth(LEAST_MARK - 1).is_none()
    }
}
