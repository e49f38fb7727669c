//! Numbers: what a spelling means, and how a value is spelt.

use std::fmt;

/// The named constants of the syntax, with the values that C gives them on a 64-bit machine.
const CONSTANTS: [(&str, &str); 14] = [
    ("CHAR_MIN", "-128"),
    ("CHAR_MAX", "127"),
    ("SHORT_MIN", "-32768"),
    ("SHORT_MAX", "32767"),
    ("INT_MIN", "-2147483648"),
    ("INT_MAX", "2147483647"),
    ("LONG_MIN", "-9223372036854775808"),
    ("LONG_MAX", "9223372036854775807"),
    ("LONGLONG_MIN", "-9223372036854775808"),
    ("LONGLONG_MAX", "9223372036854775807"),
    ("FLOAT_MIN", "1.1754943508222875e-38"),
    ("FLOAT_MAX", "3.4028234663852886e38"),
    ("DOUBLE_MIN", "2.2250738585072014e-308"),
    ("DOUBLE_MAX", "1.7976931348623157e308"),
];

/// Up to here, an `f64` holds every whole number.
const LARGEST_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// A number, kept as it was spelt so that no digit is lost.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Number(pub(super) String);

impl Number {
    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        parse_real(&self.0)
    }

    /// The value if it is whole, as `2`, `+02` and `2.0` are.
    pub fn to_i64(&self) -> Option<i64> {
        parse_whole(&self.0)
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self(value.to_string())
    }
}

/// Spells the value as C's `%e` does, with more digits where seven would change it.
impl From<f64> for Number {
    fn from(value: f64) -> Self {
        let mut spelt = format!("{value:.6e}");
        if spelt.parse() != Ok(value) {
            spelt = format!("{value:e}");
        }
        let Some((mantissa, power)) = spelt.split_once('e') else {
            // `nan` or `inf`.
            return Self(spelt.to_lowercase());
        };
        match power.strip_prefix('-') {
            Some(power) => Self(format!("{mantissa}e-{power:0>2}")),
            None => Self(format!("{mantissa}e+{power:0>2}")),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// The digits of a named constant, in any letter case.
pub(super) fn constant(word: &str) -> Option<&'static str> {
    for &(name, digits) in &CONSTANTS {
        if name.eq_ignore_ascii_case(word) {
            return Some(digits);
        }
    }
    None
}

/// The value of a spelling that the grammar allows. Those that Rust cannot parse are all NaNs.
pub(super) fn parse_real(spelt: &str) -> f64 {
    match spelt.parse() {
        Ok(value) => value,
        Err(_) => in_rust_spelling(spelt).parse().unwrap_or(f64::NAN),
    }
}

/// Like [`parse_real`], if the value is whole.
pub(super) fn parse_whole(spelt: &str) -> Option<i64> {
    if let Ok(value) = spelt.parse() {
        return Some(value);
    }
    if let Ok(value) = in_rust_spelling(spelt).parse() {
        return Some(value);
    }
    let value = parse_real(spelt);
    let is_whole = value.fract() == 0.0 && value.abs() <= LARGEST_EXACT;
    is_whole.then_some(value as i64)
}

fn in_rust_spelling(spelt: &str) -> String {
    if let Some(digits) = constant(spelt) {
        return digits.to_owned();
    }
    if spelt.contains("#INF") {
        let sign = if spelt.starts_with('-') { "-" } else { "" };
        return format!("{sign}inf");
    }
    spelt.replace([' ', '\t'], "").replace(['d', 'D'], "e")
}
