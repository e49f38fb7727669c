//! The colours: viridis for the values, and others that it does not have for the marks.

use super::raster::Mark;

/// Red, green and blue.
pub type Colour = [u8; 3];

pub const WHITE: Colour = [255; 3];
pub const BLACK: Colour = [0; 3];

/// The levels of each primary in the cube of a terminal with 256 colours.
const CUBE_LEVELS: [u8; 6] = [0, 95, 135, 175, 215, 255];
const FIRST_OF_CUBE: usize = 16;

/// The cube's colours along viridis. Merely the nearest would not rise in lightness throughout.
const CUBE_SHADES: [Colour; 13] = [
    [95, 0, 95],
    [95, 0, 135],
    [95, 0, 175],
    [0, 95, 135],
    [0, 95, 175],
    [0, 135, 135],
    [0, 135, 175],
    [0, 175, 135],
    [95, 175, 95],
    [95, 215, 95],
    [175, 215, 0],
    [215, 215, 0],
    [255, 255, 0],
];

/// `place` is from 0 to 1.
pub fn shade(place: f64) -> Colour {
    colorous::VIRIDIS.eval_continuous(place).as_array()
}

/// These are all in the cube.
pub fn of_mark(mark: Mark) -> Colour {
    match mark {
        Mark::Hole => [215, 215, 215],
        Mark::Infinite => [255, 175, 255],
        Mark::NotANumber => [255, 0, 0],
    }
}

/// Like [`shade`], in the colours of the cube.
pub fn shade_in_cube(place: f64) -> Colour {
    step_of(&CUBE_SHADES, place)
}

/// The one of some equal steps that a `place` from 0 to 1 lies on.
pub fn step_of<T: Copy>(steps: &[T], place: f64) -> T {
    steps[index_at(place, steps.len())]
}

/// Which of `count` equal parts a `place` from 0 to 1 lies in.
pub fn index_at(place: f64, count: usize) -> usize {
    ((place * count as f64) as usize).min(count - 1)
}

/// The terminal's number for a colour of the cube.
pub fn number_in_cube(colour: Colour) -> usize {
    let level = |primary| CUBE_LEVELS.partition_point(|&level| level < primary);
    let [red, green, blue] = colour.map(level);
    FIRST_OF_CUBE + 36 * red + 6 * green + blue
}

/// Black or white, whichever can be read on `ground`.
pub fn ink_on(ground: Colour) -> Colour {
    let [red, green, blue] = ground.map(u32::from);
    if 2 * red + 7 * green + blue > 1500 {
        BLACK
    } else {
        WHITE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The relative luminance of sRGB.
    fn luminance(colour: Colour) -> f64 {
        let linear = |primary: u8| match f64::from(primary) / 255.0 {
            dark @ ..=0.04045 => dark / 12.92,
            light => ((light + 0.055) / 1.055).powf(2.4),
        };
        let [red, green, blue] = colour.map(linear);
        0.2126 * red + 0.7152 * green + 0.0722 * blue
    }

    #[test]
    fn a_greater_value_is_lighter_in_256_colours_too() {
        assert!(CUBE_SHADES.map(luminance).is_sorted());
    }
}
