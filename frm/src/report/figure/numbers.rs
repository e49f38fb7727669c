//! Numbers as a figure writes them.

use std::ops::Range;

/// The sizes of the numbers that are written without an exponent.
const PLAIN: Range<f64> = 1e-3..1e7;
const USUAL_DIGITS: usize = 4;
/// So many tell any two `f64` apart.
const ALL_DIGITS: usize = 17;

/// How all the ticks of one scale are written.
#[derive(Clone, Copy)]
pub(super) enum Notation {
    Decimals(usize),
    Exponent,
}

impl Notation {
    /// For multiples of ten to the `power`, up to `largest`.
    pub fn for_steps(largest: f64, power: i32) -> Self {
        if PLAIN.contains(&largest) {
            Self::Decimals((-power).max(0) as usize)
        } else {
            Self::Exponent
        }
    }

    pub fn write(self, value: f64) -> String {
        match self {
            Self::Decimals(decimals) => format!("{value:.decimals$}"),
            Self::Exponent if value == 0.0 => "0".to_owned(),
            Self::Exponent => format!("{value:e}"),
        }
    }
}

/// With at most so many significant digits, but all those before the point.
pub fn rounded(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let without_zeros = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    if PLAIN.contains(&value.abs()) {
        let before_point = value.abs().log10().floor() as isize + 1;
        let decimals = digits.saturating_add_signed(-before_point);
        return without_zeros(&format!("{value:.decimals$}"));
    }
    let text = format!("{value:.*e}", digits - 1);
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("{}e{exponent}", without_zeros(mantissa)),
        None => text,
    }
}

/// The two ends of a range, with enough digits to show how far they are apart.
pub fn told_apart([low, high]: [f64; 2]) -> [String; 2] {
    let shared = (low.abs().max(high.abs()) / (high - low)).log10();
    let digits = if low < high {
        (shared.max(0.0) as usize + 3).clamp(USUAL_DIGITS, ALL_DIGITS)
    } else {
        USUAL_DIGITS + 2
    };
    [low, high].map(|end| rounded(end, digits))
}
