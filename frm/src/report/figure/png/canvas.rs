//! Pixels to paint rectangles and text on.

use ab_glyph::{Font, FontRef, Glyph, PxScaleFont, ScaleFont, point};
use anyhow::Result;

use crate::report::figure::palette::{Colour, WHITE};

/// A place on the canvas: from the left, and from the top.
pub type Point = [i32; 2];

/// The font at one size.
pub struct Lettering(PxScaleFont<FontRef<'static>>);

/// Which way a text runs.
#[derive(Clone, Copy)]
pub enum Direction {
    Across,
    Upwards,
}

/// Whatever is painted outside it is left out.
pub struct Canvas {
    pub size: Point,
    pub pixels: Vec<Colour>,
}

impl Lettering {
    /// `height` is that of a line, in pixels.
    pub fn new(height: f32) -> Result<Self> {
        let font = FontRef::try_from_slice(dejavu::sans::regular())?;
        Ok(Self(font.into_scaled(height)))
    }

    pub fn width(&self, text: &str) -> i32 {
        self.lay_out(text).1.ceil() as i32
    }

    /// The glyphs along a line through the middle of the digits, and where they end.
    fn lay_out(&self, text: &str) -> (Vec<Glyph>, f32) {
        let font = &self.0;
        let baseline = (0.31 * font.height()).round();
        let mut glyphs: Vec<Glyph> = Vec::new();
        let mut end = 0.0;
        for character in text.chars() {
            let mut glyph = font.scaled_glyph(character);
            end += glyphs
                .last()
                .map_or(0.0, |last| font.kern(last.id, glyph.id));
            glyph.position = point(end, baseline);
            end += font.h_advance(glyph.id);
            glyphs.push(glyph);
        }
        (glyphs, end)
    }
}

impl Canvas {
    pub fn new(size: Point) -> Self {
        let pixels = vec![WHITE; (size[0] * size[1]) as usize];
        Self { size, pixels }
    }

    fn pixel(&mut self, [x, y]: Point) -> Option<&mut Colour> {
        let [width, height] = self.size;
        let is_inside = (0..width).contains(&x) && (0..height).contains(&y);
        is_inside.then(|| &mut self.pixels[(y * width + x) as usize])
    }

    pub fn dot(&mut self, at: Point, colour: Colour) {
        if let Some(pixel) = self.pixel(at) {
            *pixel = colour;
        }
    }

    /// `corner` is the upper left one.
    pub fn fill(&mut self, corner: Point, [width, height]: Point, colour: Colour) {
        for y in 0..height {
            for x in 0..width {
                self.dot([corner[0] + x, corner[1] + y], colour);
            }
        }
    }

    /// A line around a rectangle, just outside it.
    pub fn outline(&mut self, [left, top]: Point, [width, height]: Point, colour: Colour) {
        self.fill([left - 1, top - 1], [width + 2, 1], colour);
        self.fill([left - 1, top + height], [width + 2, 1], colour);
        self.fill([left - 1, top], [1, height], colour);
        self.fill([left + width, top], [1, height], colour);
    }

    /// Black text, whose first letter begins at `start` with half its height on either side.
    pub fn write(&mut self, lettering: &Lettering, text: &str, start: Point, way: Direction) {
        let (glyphs, _) = lettering.lay_out(text);
        let outline_of = |glyph| lettering.0.outline_glyph(glyph);
        for outline in glyphs.into_iter().filter_map(outline_of) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let along = corner.x as i32 + x as i32;
                let below = corner.y as i32 + y as i32;
                let at = match way {
                    Direction::Across => [start[0] + along, start[1] + below],
                    Direction::Upwards => [start[0] + below, start[1] - along],
                };
                if let Some(pixel) = self.pixel(at) {
                    *pixel = pixel.map(|primary| (f32::from(primary) * (1.0 - coverage)) as u8);
                }
            });
        }
    }
}
