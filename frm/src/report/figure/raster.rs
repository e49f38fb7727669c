//! The values that a picture's pixels show.

/// A pixel that has no place on the colour bar. Where two meet, the later one shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Hole,
    Infinite,
    NotANumber,
}

/// Pixel `[0, 0]` is at the lower left.
pub struct Raster {
    size: [usize; 2],
    /// Each is a finite value, or a mark.
    pixels: Vec<Result<f64, Mark>>,
}

impl Raster {
    /// All of it is a hole at first.
    pub fn new(size: [usize; 2]) -> Self {
        let pixels = vec![Err(Mark::Hole); size[0] * size[1]];
        Self { size, pixels }
    }

    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    pub fn get(&self, [x, y]: [usize; 2]) -> Result<f64, Mark> {
        self.pixels[y * self.size[0] + x]
    }

    /// Those of the pixels that have no mark.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.pixels.iter().flatten().copied()
    }

    /// No number hides an infinity or a NaN, in whichever order they come.
    pub fn show(&mut self, [x, y]: [usize; 2], value: f64) {
        let shown = match value {
            _ if value.is_finite() => Ok(value),
            _ if value.is_nan() => Err(Mark::NotANumber),
            _ => Err(Mark::Infinite),
        };
        let weight = |pixel: Result<f64, Mark>| pixel.err().unwrap_or(Mark::Hole);
        let pixel = &mut self.pixels[y * self.size[0] + x];
        if weight(shown) >= weight(*pixel) {
            *pixel = shown;
        }
    }

    /// The infinity or NaN at a pixel, if it has one.
    pub(super) fn fault(&self, pixel: [usize; 2]) -> Option<Mark> {
        self.get(pixel).err().filter(|&mark| mark != Mark::Hole)
    }
}
