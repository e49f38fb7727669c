//! The characters inside the frame, and those of the colour bar beside it.

use super::ink::{Borders, Ink, Tile};
use crate::report::figure::content::Figure;
use crate::report::figure::palette::index_at;

const BAR_WIDTH: usize = 2;

/// The rows of the picture, from the bottom up.
pub fn rows(figure: &Figure, ink: Ink) -> Vec<String> {
    let [width, height] = figure.raster.size();
    let depth = ink.pixels_in_a_row();
    let borders = borders(figure, depth);
    let tone = |pixel| Ok(figure.scale.place_of(figure.raster.get(pixel)?));
    let row = |row: usize| {
        ink.write((0..width).map(|x| Tile {
            upper: tone([x, row * depth + depth - 1]),
            lower: tone([x, row * depth]),
            borders: borders[row * width + x],
        }))
    };
    (0..height / depth).map(row).collect()
}

/// For each character. The frame stands for the outermost borders.
fn borders(figure: &Figure, depth: usize) -> Vec<Borders> {
    let [width, height] = figure.raster.size();
    let mut borders = vec![Borders::default(); width * height / depth];
    let at = |x: usize, y: usize| y / depth * width + x;
    for rank in &figure.ranks {
        for x in [rank.low[0], rank.high[0]] {
            for y in (rank.low[1]..rank.high[1]).filter(|_| (1..width).contains(&x)) {
                borders[at(x, y)].upright = true;
            }
        }
        for y in [rank.low[1], rank.high[1]] {
            for x in (rank.low[0]..rank.high[0]).filter(|_| (1..height).contains(&y)) {
                borders[at(x, y)].level = true;
            }
        }
    }
    borders
}

/// The colour bar in `count` rows with its numbers, from the bottom up.
pub fn bar(figure: &Figure, ink: Ink, count: usize) -> Vec<String> {
    let scale = &figure.scale;
    let depth = ink.pixels_in_a_row();
    let tone = |pixel: usize| Ok(scale.shade_at((pixel as f64 + 0.5) / (count * depth) as f64));
    let row = |row: usize| {
        let tile = Tile {
            upper: tone(row * depth + depth - 1),
            ..Tile::of(tone(row * depth))
        };
        ink.write(std::iter::repeat_n(tile, BAR_WIDTH))
    };
    let mut rows: Vec<_> = (0..count).map(row).collect();
    for tick in scale.ticks(count as f64, |_| 2.0) {
        rows[index_at(tick.place, count)] += &format!(" {}", tick.label);
    }
    rows
}
