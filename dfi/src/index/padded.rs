//! Numbers in file names.

/// The most digits that a number can be padded to. Any `u64` has fewer.
pub(super) const WIDEST: usize = 64;

/// A number with zeros before it, as `format!("{number:0width$}")` gives it.
///
/// A stage has millions of names, and `format!` neither pads quickly nor tells the length ahead.
#[derive(Clone, Copy)]
pub(super) struct Padded {
    number: u64,
    /// With the zeros.
    pub length: usize,
}

impl Padded {
    /// `width` is at most [`WIDEST`].
    pub fn new(number: u64, width: usize) -> Self {
        let digits = number.max(1).ilog10() as usize + 1;
        let length = digits.max(width);
        Self { number, length }
    }

    pub fn push_to(self, name: &mut String) {
        let mut digits = [b'0'; WIDEST];
        let mut place = self.length;
        let mut rest = self.number;
        while rest > 0 {
            place -= 1;
            digits[place] += (rest % 10) as u8;
            rest /= 10;
        }
        // Digits are always valid UTF-8.
        name.push_str(str::from_utf8(&digits[..self.length]).unwrap_or_default());
    }
}
