//! The values of leaves.

use std::fmt;

use crate::{Error, Result, limits};

/// The named constants of the syntax, with the values that C gives them on a 64-bit machine.
pub(super) const CONSTANTS: [(&str, &str); 14] = [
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

/// A number, kept as it was spelt so that no digit is lost.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Number(pub(super) String);

impl Number {
    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        real(&self.0)
    }

    /// The value if it is whole, as `2`, `+02` and `2.0` are.
    pub fn to_i64(&self) -> Option<i64> {
        whole(&self.0)
    }
}

fn in_rust_spelling(spelt: &str) -> String {
    match CONSTANTS
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(spelt))
    {
        Some((_, digits)) => (*digits).to_owned(),
        None if spelt.contains("#INF") => if spelt.starts_with('-') {
            "-inf"
        } else {
            "inf"
        }
        .to_owned(),
        None => spelt.replace([' ', '\t'], "").replace(['d', 'D'], "e"),
    }
}

pub(super) fn real(spelt: &str) -> f64 {
    spelt
        .parse()
        .or_else(|_| in_rust_spelling(spelt).parse())
        .unwrap_or(f64::NAN)
}

pub(super) fn whole(spelt: &str) -> Option<i64> {
    spelt
        .parse()
        .or_else(|_| in_rust_spelling(spelt).parse())
        .ok()
        .or_else(|| {
            let value = real(spelt);
            (value.fract() == 0.0 && value.abs() <= (1u64 << f64::MANTISSA_DIGITS) as f64)
                .then_some(value as i64)
        })
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self(value.to_string())
    }
}

/// Spells the value as C's `%e` does, with more digits where seven would change it.
impl From<f64> for Number {
    fn from(value: f64) -> Self {
        let short = format!("{value:.6e}");
        let digits = if short.parse() == Ok(value) {
            short
        } else {
            format!("{value:e}")
        };
        Self(match digits.split_once('e') {
            Some((mantissa, power)) => match power.strip_prefix('-') {
                Some(power) => format!("{mantissa}e-{power:0>2}"),
                None => format!("{mantissa}e+{power:0>2}"),
            },
            None => digits.to_lowercase(),
        })
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// What a leaf holds. A `@dep` leaf holds the value that its condition chose.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// `UNDEF`.
    Undefined,
    /// A number or a named constant.
    Number(Number),
    /// A string, without its quotes.
    String(String),
    /// `(a, b, …)`: numbers or strings, either with `UNDEF` among them.
    Vector(Vec<Value>),
    /// The arguments of `@range(from, to[, step])`.
    Range(Vec<Number>),
    /// `@list(…)`.
    List(Vec<Number>),
}

impl Value {
    /// The numbers that a number, vector, `@list` or `@range` stands for.
    pub fn to_numbers(&self) -> Result<Vec<f64>> {
        let number = |value: &Value| match value {
            Value::Number(number) => Ok(number.to_f64()),
            other => Err(Error::invalid(format!("{other} is not a number"))),
        };
        match self {
            Self::Vector(items) => items.iter().map(number).collect(),
            Self::List(items) => Ok(items.iter().map(Number::to_f64).collect()),
            Self::Range(arguments) => {
                let (from, to, step) = range_arguments(arguments).map_err(Error::invalid)?;
                // The margin keeps an end that rounding would push just out of reach.
                let steps = ((to - from) / step + 1e-9).floor();
                if steps >= limits::LIST_LENGTH as f64 {
                    return Err(Error::limit(format!(
                        "{self} has more than {} numbers",
                        limits::LIST_LENGTH
                    )));
                }
                Ok((0..=steps as usize)
                    .map(|n| from + n as f64 * step)
                    .collect())
            }
            other => Ok(vec![number(other)?]),
        }
    }
}

pub(super) fn range_arguments(
    arguments: &[Number],
) -> std::result::Result<(f64, f64, f64), &'static str> {
    let (from, to, step) = match arguments
        .iter()
        .take(4)
        .map(Number::to_f64)
        .collect::<Vec<_>>()[..]
    {
        [from, to] => (from, to, if to < from { -1.0 } else { 1.0 }),
        [from, to, step] => (from, to, step),
        _ => return Err("@range takes two or three numbers"),
    };
    let arrives = from.is_finite()
        && to.is_finite()
        && ((step > 0.0 && from <= to) || (step < 0.0 && from >= to));
    if arrives {
        Ok((from, to, step))
    } else {
        Err("the step of @range does not lead from its start to its end")
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::String(text.to_owned())
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Number(value.into())
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Number(value.into())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Self::Vector(items.map(Into::into).into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn bracketed(
            f: &mut fmt::Formatter<'_>,
            word: &str,
            items: &[impl fmt::Display],
        ) -> fmt::Result {
            write!(f, "{word}(")?;
            for (n, item) in items.iter().enumerate() {
                write!(f, "{}{item}", if n == 0 { "" } else { ", " })?;
            }
            f.write_str(")")
        }
        match self {
            Self::Undefined => f.write_str("UNDEF"),
            Self::Number(number) => number.fmt(f),
            Self::String(text) => write!(f, "\"{text}\""),
            Self::Vector(items) => bracketed(f, "", items),
            Self::Range(items) => bracketed(f, "@range", items),
            Self::List(items) => bracketed(f, "@list", items),
        }
    }
}
