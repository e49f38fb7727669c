//! One cell and one value, as results name them.

use std::cmp::Ordering;
use std::fmt::{self, Display};

use serde::Serialize;

/// The indexes `i`, `j` and `k`, from 1. Cells are ordered as in an array, with `i` fastest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Cell(pub [i64; 3]);

impl Ord for Cell {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.iter().rev().cmp(other.0.iter().rev())
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [i, j, k] = self.0;
        write!(f, "({i}, {j}, {k})")
    }
}

/// One value, with all the digits that it has in its file.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Number {
    Whole(i128),
    Real(f64),
}

impl Number {
    pub fn nearest(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
        }
    }
}

/// JSON has no number for what is not finite. These strings are what `float()` in Python and
/// `Number()` in JavaScript take, and `jq` ranks them above every number, unlike `null`.
impl Serialize for Number {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Whole(whole) => out.serialize_i128(whole),
            Self::Real(f64::INFINITY) => out.serialize_str("Infinity"),
            Self::Real(f64::NEG_INFINITY) => out.serialize_str("-Infinity"),
            Self::Real(real) if real.is_nan() => out.serialize_str("NaN"),
            Self::Real(real) => out.serialize_f64(real),
        }
    }
}
