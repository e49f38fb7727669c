//! The values of leaves.

use std::fmt;

use super::number::Number;
use crate::{Error, Result, limits};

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
        match self {
            Self::Vector(items) => items.iter().map(Self::to_number).collect(),
            Self::List(items) => Ok(items.iter().map(Number::to_f64).collect()),
            Self::Range(arguments) => self.expand_range(arguments),
            other => Ok(vec![other.to_number()?]),
        }
    }

    fn to_number(&self) -> Result<f64> {
        match self {
            Self::Number(number) => Ok(number.to_f64()),
            other => Err(Error::invalid(format!("{other} is not a number"))),
        }
    }

    fn expand_range(&self, arguments: &[Number]) -> Result<Vec<f64>> {
        let Progression { from, to, step } = Progression::new(arguments).map_err(Error::invalid)?;
        // The margin keeps an end that rounding would push just out of reach.
        let steps = ((to - from) / step + 1e-9).floor();
        if steps >= limits::LIST_LENGTH as f64 {
            let cause = format!("{self} has more than {} numbers", limits::LIST_LENGTH);
            return Err(Error::limit(cause));
        }
        let numbers = (0..=steps as usize).map(|n| from + n as f64 * step);
        Ok(numbers.collect())
    }
}

/// Whether the original libraries take this character in a string: a letter, a digit, or one of
/// `_ - . /`. Any other makes them give up the whole file.
pub fn is_readable(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_-./".contains(character)
}

/// What a `@range` means. Its ends are finite, and its step leads from the one to the other.
pub(super) struct Progression {
    from: f64,
    to: f64,
    step: f64,
}

impl Progression {
    /// Fails with a cause alone, since the kind of error depends on where the arguments came from.
    pub fn new(arguments: &[Number]) -> std::result::Result<Self, &'static str> {
        if !(2..=3).contains(&arguments.len()) {
            return Err("@range takes two or three numbers");
        }
        let from = arguments[0].to_f64();
        let to = arguments[1].to_f64();
        let step = match arguments.get(2) {
            Some(step) => step.to_f64(),
            None if to < from => -1.0,
            None => 1.0,
        };
        let leads_there = (step > 0.0 && from <= to) || (step < 0.0 && from >= to);
        if !from.is_finite() || !to.is_finite() || !leads_there {
            return Err("the step of @range does not lead from its start to its end");
        }
        Ok(Self { from, to, step })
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
        match self {
            Self::Undefined => f.write_str("UNDEF"),
            Self::Number(number) => number.fmt(f),
            Self::String(text) => write!(f, "\"{text}\""),
            Self::Vector(items) => write_list(f, "", items),
            Self::Range(items) => write_list(f, "@range", items),
            Self::List(items) => write_list(f, "@list", items),
        }
    }
}

fn write_list(f: &mut fmt::Formatter<'_>, word: &str, items: &[impl fmt::Display]) -> fmt::Result {
    write!(f, "{word}(")?;
    for (place, item) in items.iter().enumerate() {
        let separator = if place == 0 { "" } else { ", " };
        write!(f, "{separator}{item}")?;
    }
    f.write_str(")")
}
