//! File names with a rank or a step in them: filling them in, and finding them on disk.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::sys::paths::names_in;

const WIDEST: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Rank,
    Step,
    /// The rank divided by this.
    Group(usize),
}

/// One of printf's integer conversions.
#[derive(Debug, Clone, Default)]
struct Conversion {
    flags: String,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

impl Conversion {
    fn render(&self, value: u64) -> String {
        let has = |flag| self.flags.contains(flag);
        let (digits, prefix) = match self.letter {
            'x' => (
                format!("{value:x}"),
                if has('#') && value > 0 { "0x" } else { "" },
            ),
            'X' => (
                format!("{value:X}"),
                if has('#') && value > 0 { "0X" } else { "" },
            ),
            'o' => (
                format!("{}{value:o}", if has('#') && value > 0 { "0" } else { "" }),
                "",
            ),
            'd' | 'i' if has('+') => (value.to_string(), "+"),
            'd' | 'i' if has(' ') => (value.to_string(), " "),
            _ => (value.to_string(), ""),
        };
        let zeros = self.precision.unwrap_or(if has('0') && !has('-') {
            self.width.saturating_sub(prefix.len())
        } else {
            0
        });
        let (number, width) = (format!("{prefix}{digits:0>zeros$}"), self.width);
        if has('-') {
            format!("{number:<width$}")
        } else {
            format!("{number:>width$}")
        }
    }

    fn recognise(&self, text: &str) -> Option<u64> {
        let radix = match self.letter {
            'x' | 'X' => 16,
            'o' => 8,
            _ => 10,
        };
        let digits = text
            .trim()
            .trim_start_matches("0x")
            .trim_start_matches("0X");
        u64::from_str_radix(digits, radix)
            .ok()
            .filter(|&value| self.render(value) == text)
    }
}

#[derive(Debug, Clone)]
enum Part {
    Text(String),
    Number(Slot, Conversion),
}

/// What a name on disk says.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Found {
    pub rank: Option<u64>,
    pub step: Option<u64>,
}

#[derive(Debug, Clone, Default)]
pub struct Pattern(Vec<Part>);

impl Pattern {
    #[must_use]
    pub fn text(mut self, text: &str) -> Self {
        self.0.push(Part::Text(text.to_owned()));
        self
    }

    /// A decimal number of at least `digits` digits.
    #[must_use]
    pub fn number(mut self, slot: Slot, digits: usize) -> Self {
        self.0.push(Part::Number(
            slot,
            Conversion {
                precision: Some(digits),
                letter: 'd',
                ..Conversion::default()
            },
        ));
        self
    }

    /// Appends a printf format whose conversions take `slots` in order. It is never handed to C.
    pub fn printf(mut self, format: &str, slots: &[Slot]) -> Result<Self> {
        let (mut rest, mut unused) = (format, slots.iter());
        while let Some((text, after)) = rest.split_once('%') {
            (self, rest) = (self.text(text), after);
            let mut take = |wanted: &str| {
                let taken =
                    &rest[..rest.len() - rest.trim_start_matches(|c| wanted.contains(c)).len()];
                rest = &rest[taken.len()..];
                taken
            };
            let size = |digits: &str| {
                format!("0{digits}")
                    .parse()
                    .ok()
                    .filter(|&n| n <= WIDEST)
                    .context(format!("a width is at most {WIDEST}"))
            };
            let (flags, width) = (take("-+ #0").to_owned(), size(take("0123456789"))?);
            let precision = if take(".").is_empty() {
                None
            } else {
                Some(size(take("0123456789"))?)
            };
            take("hlzjt");
            match rest.chars().next() {
                Some('%') if rest == after => self = self.text("%"),
                Some(letter @ ('d' | 'i' | 'u' | 'x' | 'X' | 'o')) => {
                    let slot = unused
                        .next()
                        .with_context(|| format!("it has more than {} conversions", slots.len()))?;
                    self.0.push(Part::Number(
                        *slot,
                        Conversion {
                            flags,
                            width,
                            precision,
                            letter,
                        },
                    ));
                }
                _ => bail!("only integer conversions such as %06d are allowed"),
            }
            rest = &rest[1..];
        }
        ensure!(
            unused.len() == 0,
            "it has {} conversions where {} are needed",
            slots.len() - unused.len(),
            slots.len()
        );
        Ok(self.text(rest))
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.0
            .iter()
            .any(|part| matches!(part, Part::Number(own, _) if *own == slot))
    }

    pub fn fill(&self, rank: usize, step: u64) -> String {
        let filled = self.0.iter().map(|part| match part {
            Part::Text(text) => text.clone(),
            Part::Number(Slot::Rank, conversion) => conversion.render(rank as u64),
            Part::Number(Slot::Step, conversion) => conversion.render(step),
            Part::Number(Slot::Group(size), conversion) => conversion.render((rank / size) as u64),
        });
        filled.collect()
    }

    /// What `name` says, if it fits.
    pub fn recognise(&self, name: &str) -> Option<Found> {
        recognise(&self.0, name, Found::default())
    }

    /// The names under `folder` that fit.
    pub fn scan(&self, folder: &Path) -> Result<Vec<Found>> {
        let mut levels = vec![Vec::new()];
        for part in &self.0 {
            let pieces = if let Part::Text(text) = part {
                text.split('/')
                    .map(|piece| Part::Text(piece.into()))
                    .collect()
            } else {
                vec![part.clone()]
            };
            for (n, piece) in pieces.into_iter().enumerate() {
                levels.extend((n > 0).then(Vec::new));
                levels
                    .last_mut()
                    .into_iter()
                    .for_each(|level| level.push(piece.clone()));
            }
        }
        let start = if self.fill(0, 0).starts_with('/') {
            Path::new("/")
        } else {
            folder
        };
        let mut places = vec![(Path::new(".").join(start), Found::default())];
        for level in levels {
            let mut deeper = Vec::new();
            for (path, found) in places {
                if level.iter().all(|part| matches!(part, Part::Text(_))) {
                    deeper.extend(
                        Some((path.join(Self(level.clone()).fill(0, 0)), found))
                            .filter(|(path, _)| path.exists()),
                    );
                } else {
                    deeper.extend(names_in(&path)?.into_iter().filter_map(|name| {
                        Some((path.join(&name), recognise(&level, &name, found)?))
                    }));
                }
            }
            places = deeper;
        }
        Ok(places.into_iter().map(|(_, found)| found).collect())
    }
}

fn recognise(parts: &[Part], name: &str, found: Found) -> Option<Found> {
    match parts.split_first() {
        None => name.is_empty().then_some(found),
        Some((Part::Text(text), rest)) => recognise(rest, name.strip_prefix(text.as_str())?, found),
        Some((Part::Number(slot, conversion), rest)) => {
            (1..=name.len().min(WIDEST + 2)).find_map(|length| {
                let (value, mut found) = (conversion.recognise(name.get(..length)?)?, found);
                let agrees = match slot {
                    Slot::Rank => *found.rank.get_or_insert(value) == value,
                    Slot::Step => *found.step.get_or_insert(value) == value,
                    Slot::Group(_) => true,
                };
                agrees.then(|| recognise(rest, &name[length..], found))?
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conversions_follow_c() {
        // The right-hand sides are what printf(1) gives for 42.
        for (format, expected) in [
            ("p_%04d.spx", "p_0042.spx"),
            ("%5d|", "   42|"),
            ("%-5lu|", "42   |"),
            ("%+06d", "+00042"),
            ("%6.3d", "   042"),
            ("%#06x", "0x002a"),
            ("%o%%", "52%"),
        ] {
            let pattern = Pattern::default().printf(format, &[Slot::Rank]).unwrap();
            assert_eq!(pattern.fill(42, 0), expected);
            assert_eq!(
                recognise(&pattern.0, expected, Found::default())
                    .unwrap()
                    .rank,
                Some(42)
            );
        }
    }

    #[test]
    fn anything_but_one_integer_for_each_slot_is_refused() {
        for format in [
            "%s",
            "%n",
            "%f",
            "%*d",
            "%1$d",
            "%",
            "%表",
            "%999999999999999999999d",
            "%d%d",
            "plain",
            "%04_id",
        ] {
            assert!(
                Pattern::default().printf(format, &[Slot::Rank]).is_err(),
                "{format}"
            );
        }
    }
}
