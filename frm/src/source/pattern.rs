//! File names with a rank or a step in them: filling them in, and finding them on disk.

use std::mem;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::conversion::{Conversion, LONGEST_NUMBER};
use crate::sys::Threads;
use crate::sys::paths::names_in;

/// What a number in a name stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Rank,
    Step,
    /// The rank divided by this.
    Group(usize),
}

/// A stretch of a name: the same in all names, or a number.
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

impl Found {
    /// With one more number of the name. `None` if the name had another number for that slot
    /// before.
    fn with(mut self, slot: Slot, value: u64) -> Option<Self> {
        let known = match slot {
            Slot::Rank => *self.rank.get_or_insert(value),
            Slot::Step => *self.step.get_or_insert(value),
            Slot::Group(_) => value,
        };
        (known == value).then_some(self)
    }
}

/// The names of some files, one for each rank and step. It is built from left to right, and may
/// have folders.
#[derive(Debug, Clone, Default)]
pub struct Pattern(Vec<Part>);

impl Pattern {
    /// Appends text that all the names have.
    #[must_use]
    pub fn text(mut self, text: &str) -> Self {
        self.0.push(Part::Text(text.to_owned()));
        self
    }

    /// Appends a decimal number of at least `digits` digits.
    #[must_use]
    pub fn number(mut self, slot: Slot, digits: usize) -> Self {
        self.0.push(Part::Number(slot, Conversion::decimal(digits)));
        self
    }

    /// Appends a printf format whose conversions take `slots` in order. It is never handed to C.
    pub fn printf(mut self, format: &str, slots: &[Slot]) -> Result<Self> {
        let mut rest = format;
        let mut unused = slots.iter();
        while let Some((text, after)) = rest.split_once('%') {
            self = self.text(text);
            rest = after;
            if let Some(after) = rest.strip_prefix('%') {
                self = self.text("%");
                rest = after;
                continue;
            }
            let conversion = Conversion::take_from(&mut rest)?;
            let slot = unused
                .next()
                .with_context(|| format!("it has more than {} conversions", slots.len()))?;
            self.0.push(Part::Number(*slot, conversion));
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

    pub fn is_absolute(&self) -> bool {
        self.fill(0, 0).starts_with('/')
    }

    /// The name for one rank and step.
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
    pub fn scan(&self, folder: &Path, threads: Threads) -> Result<Vec<Found>> {
        let start = if self.is_absolute() {
            Path::new("/")
        } else {
            folder
        };
        let mut reached = vec![(Path::new(".").join(start), Found::default())];
        for level in self.levels() {
            let deeper = threads.try_map(reached.len(), |n| {
                let (path, found) = &reached[n];
                level.scan_level(path, *found)
            })?;
            reached = deeper.into_iter().flatten().collect();
        }
        Ok(reached.into_iter().map(|(_, found)| found).collect())
    }

    /// The pattern, cut at each slash.
    fn levels(&self) -> Vec<Self> {
        let mut levels = Vec::new();
        let mut level = Self::default();
        for part in &self.0 {
            let Part::Text(text) = part else {
                level.0.push(part.clone());
                continue;
            };
            for (n, piece) in text.split('/').enumerate() {
                if n > 0 {
                    levels.push(mem::take(&mut level));
                }
                level = level.text(piece);
            }
        }
        levels.push(level);
        levels
    }

    /// What fits one level directly in `folder`, whose own path has said `found`.
    fn scan_level(&self, folder: &Path, found: Found) -> Result<Vec<(PathBuf, Found)>> {
        let mut fitting = Vec::new();
        // A name without a number needs no listing of the folder.
        if self.0.iter().all(|part| matches!(part, Part::Text(_))) {
            let path = folder.join(self.fill(0, 0));
            if path.exists() {
                fitting.push((path, found));
            }
            return Ok(fitting);
        }
        for name in names_in(folder)? {
            if let Some(found) = recognise(&self.0, &name, found) {
                fitting.push((folder.join(name), found));
            }
        }
        Ok(fitting)
    }
}

/// `found` with what `name` says, if it fits `parts`.
fn recognise(parts: &[Part], name: &str, found: Found) -> Option<Found> {
    let Some((first, rest)) = parts.split_first() else {
        return name.is_empty().then_some(found);
    };
    match first {
        Part::Text(text) => recognise(rest, name.strip_prefix(text.as_str())?, found),
        // Digits may follow a number, so each of its lengths is tried.
        Part::Number(slot, conversion) => (1..=name.len().min(LONGEST_NUMBER)).find_map(|length| {
            let (number, after) = name.split_at_checked(length)?;
            let value = conversion.recognise(number)?;
            recognise(rest, after, found.with(*slot, value)?)
        }),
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
            assert_eq!(pattern.recognise(expected).unwrap().rank, Some(42));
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
