//! Faults that are collected, so that the user learns of them all at once.

use std::collections::HashSet;
use std::fmt::{self, Display};

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::count;

/// A run whose files are all missing would otherwise fill memory with saying so.
const MOST_PROBLEMS: usize = 100_000;

/// Faults that are reported together, each once and in the order in which they were found.
#[derive(Debug, Default)]
pub struct Problems {
    texts: Vec<String>,
    /// The digests of `texts`.
    known: HashSet<u64>,
}

impl Problems {
    pub fn add(&mut self, problem: impl Display) {
        if self.is_full() {
            return;
        }
        let text = format!("{problem:#}");
        if self.known.insert(xxh3_64(text.as_bytes())) {
            self.texts.push(text);
        }
        if self.texts.len() == MOST_PROBLEMS {
            self.texts.push(format!(
                "frm has stopped looking after {}",
                count(MOST_PROBLEMS, "problem")
            ));
        }
    }

    /// The value, or `None` once the error has been noted.
    pub fn note<T>(&mut self, result: Result<T, impl Into<anyhow::Error>>) -> Option<T> {
        match result.map_err(|error| error.into().downcast::<Problems>()) {
            Ok(value) => return Some(value),
            Err(Ok(more)) => self.extend(more),
            Err(Err(error)) => self.add(error),
        }
        None
    }

    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    /// Whether further problems are dropped, so that there is no use in looking for them.
    pub fn is_full(&self) -> bool {
        self.texts.len() > MOST_PROBLEMS
    }

    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    pub fn into_result(self) -> Result<()> {
        if self.is_empty() {
            Ok(())
        } else {
            Err(self.into())
        }
    }
}

impl<T: Display> Extend<T> for Problems {
    fn extend<I: IntoIterator<Item = T>>(&mut self, problems: I) {
        for problem in problems {
            self.add(problem);
        }
    }
}

impl<T: Display> FromIterator<T> for Problems {
    fn from_iter<I: IntoIterator<Item = T>>(problems: I) -> Self {
        let mut all = Self::default();
        all.extend(problems);
        all
    }
}

impl IntoIterator for Problems {
    type Item = String;
    type IntoIter = std::vec::IntoIter<String>;

    fn into_iter(self) -> Self::IntoIter {
        self.texts.into_iter()
    }
}

impl Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.texts.join("\n"))
    }
}

impl std::error::Error for Problems {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_are_dropped_and_a_flood_ends_with_a_line_that_says_so() {
        let few: Problems = ["b", "a", "b"].into_iter().collect();
        assert_eq!(few.texts(), ["b", "a"]);
        assert!(!few.is_full());

        let flood: Problems = (0..100_010).collect();
        assert!(flood.is_full());
        assert_eq!(
            flood.texts()[99_999..],
            ["99999", "frm has stopped looking after 100,000 problems"]
        );
    }
}
