//! The values at the ends of the colour bar.

use std::str::FromStr;

use crate::report::figure::Scale;

/// The value of `--range`. An end that is not given is the cut's own.
#[derive(Debug, Clone, Copy, Default)]
pub struct RangeFlag {
    low: Option<f64>,
    high: Option<f64>,
}

impl FromStr for RangeFlag {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "give two numbers, as in -1..2.5, or one of them, as in 0..";
        let (low, high) = text.split_once(',').or(text.split_once("..")).ok_or(FORM)?;
        let end = |text: &str| match (text.trim(), text.trim().parse::<f64>()) {
            ("", _) => Ok(None),
            (_, Ok(number)) if number.is_finite() => Ok(Some(number)),
            _ => Err(FORM),
        };
        match (end(low)?, end(high)?) {
            (Some(low), Some(high)) if low >= high => Err("the first number must be the lesser"),
            (low, high) => Ok(Self { low, high }),
        }
    }
}

impl RangeFlag {
    /// `found` is the least and the greatest finite value, if the cut has any.
    pub fn scale(self, found: Option<[f64; 2]>) -> Option<Scale> {
        let Some([least, greatest]) = found else {
            return Some(Scale::new(self.low?, self.high?));
        };
        let low = self.low.unwrap_or(least.min(self.high.unwrap_or(least)));
        let high = self.high.unwrap_or(greatest.max(low));
        Some(Scale {
            is_exceeded: [least < low, greatest > high],
            ..Scale::new(low, high)
        })
    }
}
