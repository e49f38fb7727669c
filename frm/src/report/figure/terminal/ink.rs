//! Values and marks as the characters and colours that a terminal has.

use crate::report::figure::palette::{self, Colour};
use crate::report::figure::raster::Mark;

/// From light to heavy. None of them is that of a mark or a border.
const RAMP: [char; 9] = ['.', ':', ';', '=', '*', 'o', '%', '#', '@'];
const RESET: &str = "\x1b[0m";

/// What a terminal can show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ink {
    /// ASCII alone, with a pixel in each character.
    Plain,
    /// Half blocks, so two pixels in each character.
    Colours256,
    TrueColour,
}

/// A place from 0 to 1 on the colour map, or a mark.
pub type Tone = Result<f64, Mark>;

/// The ranks' borders that pass through a character.
#[derive(Clone, Copy, Default)]
pub struct Borders {
    pub upright: bool,
    pub level: bool,
}

/// One character of the picture, with the tones of its halves.
#[derive(Clone, Copy)]
pub struct Tile {
    pub upper: Tone,
    pub lower: Tone,
    pub borders: Borders,
}

impl Tile {
    pub fn of(tone: Tone) -> Self {
        Self {
            upper: tone,
            lower: tone,
            borders: Borders::default(),
        }
    }
}

impl Ink {
    pub(super) fn pixels_in_a_row(self) -> usize {
        if self == Self::Plain { 1 } else { 2 }
    }

    /// The first of two characters in plain form, and else the second.
    pub(super) fn either(self, plain: char, drawn: char) -> char {
        if self == Self::Plain { plain } else { drawn }
    }

    /// Some tiles side by side. The terminal is left with its own colours.
    pub(super) fn write(self, tiles: impl Iterator<Item = Tile>) -> String {
        if self == Self::Plain {
            let letter = |tile: Tile| self.border(tile).unwrap_or_else(|| letter_of(tile.lower));
            return tiles.map(letter).collect();
        }
        let mut text = String::new();
        let mut last_colours = None;
        for tile in tiles {
            let upper = self.colour(tile.upper);
            let (character, front) = match self.border(tile) {
                Some(border) => (border, palette::ink_on(upper)),
                None => ('▄', self.colour(tile.lower)),
            };
            if last_colours.replace([front, upper]) != Some([front, upper]) {
                text += &format!("\x1b[38;{};48;{}m", self.code(front), self.code(upper));
            }
            // A space has no seam, whatever the font.
            text.push(if front == upper { ' ' } else { character });
        }
        text + RESET
    }

    /// No border hides a NaN or an infinity.
    fn border(self, tile: Tile) -> Option<char> {
        let is_fault = |tone: Tone| tone.is_err_and(|mark| mark != Mark::Hole);
        match (tile.borders.upright, tile.borders.level) {
            _ if is_fault(tile.upper) || is_fault(tile.lower) => None,
            (true, true) => Some(self.either('+', '┼')),
            (true, false) => Some(self.either('|', '│')),
            (false, true) => Some(self.either('-', '─')),
            (false, false) => None,
        }
    }

    fn colour(self, tone: Tone) -> Colour {
        match tone {
            Ok(place) if self == Self::TrueColour => palette::shade(place),
            Ok(place) => palette::shade_in_cube(place),
            Err(mark) => palette::of_mark(mark),
        }
    }

    fn code(self, colour: Colour) -> String {
        let [red, green, blue] = colour;
        match self {
            Self::TrueColour => format!("2;{red};{green};{blue}"),
            _ => format!("5;{}", palette::number_in_cube(colour)),
        }
    }
}

fn letter_of(tone: Tone) -> char {
    match tone {
        Ok(place) => palette::step_of(&RAMP, place),
        Err(Mark::Hole) => ' ',
        Err(Mark::Infinite) => 'I',
        Err(Mark::NotANumber) => 'N',
    }
}
