//! A range of numbers laid along a line: an axis, or the colour bar.

use super::numbers::{Notation, told_apart};

/// Past this, a count of steps is no longer exact in an `f64`.
const MOST_STEPS_FROM_ZERO: f64 = 1e14;

/// Its ends are finite, and may be equal.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    /// Whether only whole numbers occur.
    pub is_whole: bool,
    /// Whether some values lie below `low`, and above `high`.
    pub is_exceeded: [bool; 2],
}

/// A number that is written beside a scale.
pub(super) struct Tick {
    /// From 0 at the low end to 1 at the high one.
    pub place: f64,
    pub label: String,
}

impl Scale {
    pub fn new(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            is_whole: false,
            is_exceeded: [false; 2],
        }
    }

    /// From 0 to 1. A value beyond an end takes that end, and a scale of one value has it in the
    /// middle.
    pub(super) fn place_of(&self, value: f64) -> f64 {
        if value < self.low {
            0.0
        } else if value > self.high {
            1.0
        } else if self.low == self.high {
            0.5
        } else if (self.high - self.low).is_finite() {
            (value - self.low) / (self.high - self.low)
        } else {
            (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)
        }
    }

    /// The place on the colour map that the bar has at a `height` from 0 to 1.
    pub(super) fn shade_at(&self, height: f64) -> f64 {
        if self.low == self.high { 0.5 } else { height }
    }

    /// As many round numbers as fit along `length`, where each needs the `room` of its label.
    pub(super) fn ticks(&self, length: f64, room: impl Fn(&str) -> f64) -> Vec<Tick> {
        let fit = |ticks: &Vec<Tick>| {
            ticks.windows(2).all(|pair| {
                let needed = (room(&pair[0].label) + room(&pair[1].label)) / 2.0;
                (pair[1].place - pair[0].place) * length >= needed
            })
        };
        let round = (2..=8).rev().filter_map(|parts| self.round_ticks(parts));
        let mut choices = round.chain([self.ticks_at_ends()]);
        choices.find(fit).unwrap_or_else(|| {
            let mut ticks = self.ticks_at_ends();
            ticks.truncate(1);
            ticks
        })
    }

    /// The multiples of 1, 2 or 5 times a power of ten that cut the scale into at most `parts`, if
    /// there are two or more.
    fn round_ticks(&self, parts: u32) -> Option<Vec<Tick>> {
        let mut least_step = self.high / f64::from(parts) - self.low / f64::from(parts);
        if self.is_whole {
            least_step = least_step.max(1.0);
        }
        let largest = self.low.abs().max(self.high.abs());
        if !least_step.is_normal() || largest / least_step > MOST_STEPS_FROM_ZERO {
            return None;
        }
        // Going through text gives the number nearest to the decimal, which products do not.
        let decimal = |digits: i64, power: i32| format!("{digits}e{power}").parse::<f64>().ok();
        let power = least_step.log10().floor() as i32;
        let (digit, power, step) = [(1, power), (2, power), (5, power), (1, power + 1)]
            .into_iter()
            .filter_map(|(digit, power)| Some((digit, power, decimal(digit, power)?)))
            .find(|&(_, _, step)| step >= least_step * (1.0 - 1e-6))?;
        // A DFI has seven digits, so an end may just miss a round number.
        let first = (self.low / step - 1e-5).ceil() as i64;
        let last = (self.high / step + 1e-5).floor() as i64;
        let notation = Notation::for_steps(largest, power);
        let tick = |multiple: i64| {
            let value = decimal(multiple * digit, power).filter(|value| value.is_finite())?;
            Some(Tick {
                place: self.place_of(value),
                label: notation.write(value),
            })
        };
        let ticks: Vec<_> = (first..=last).filter_map(tick).collect();
        (ticks.len() >= 2).then_some(ticks)
    }

    fn ticks_at_ends(&self) -> Vec<Tick> {
        let ends = [self.low, self.high];
        let tick = |(end, label)| Tick {
            place: self.place_of(end),
            label,
        };
        let mut ticks: Vec<_> = ends.into_iter().zip(told_apart(ends)).map(tick).collect();
        ticks.dedup_by_key(|tick| tick.place);
        ticks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> String {
        let ticks = scale.ticks(100.0, |_| 15.0);
        let labels: Vec<_> = ticks.into_iter().map(|tick| tick.label).collect();
        labels.join(" ")
    }

    #[test]
    fn ticks_are_round_numbers_at_any_size() {
        for (low, high, expected) in [
            (0.0, 1.0, "0.0 0.2 0.4 0.6 0.8 1.0"),
            (-0.5, 0.1666666, "-0.5 -0.4 -0.3 -0.2 -0.1 0.0 0.1"),
            (0.0, 0.2999999, "0.00 0.05 0.10 0.15 0.20 0.25 0.30"),
            (101_322.5, 101_326.1, "101323 101324 101325 101326"),
            (-3e-20, 4e-20, "-2e-20 0 2e-20 4e-20"),
            (f64::MIN, f64::MAX, "-1e308 0 1e308"),
            (0.0, 5e-324, "0 4.941e-324"),
            (1.0, 1.0 + f64::EPSILON, "1 1.0000000000000002"),
            (2.5, 2.5, "2.5"),
        ] {
            assert_eq!(labels(Scale::new(low, high)), expected);
        }
        let whole = Scale {
            is_whole: true,
            ..Scale::new(0.0, 2.0)
        };
        assert_eq!(labels(whole), "0 1 2");
    }
}
