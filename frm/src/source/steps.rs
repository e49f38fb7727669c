//! The steps that `-s` chooses.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::{Result, anyhow, bail};

use crate::feedback::some_of;

/// The steps that the user asks for, whichever a run has. No choice at all means every step.
#[derive(Debug, Clone, Default)]
pub struct Steps(Vec<Choice>);

/// One item of the list that `-s` takes.
#[derive(Debug, Clone, PartialEq, Eq)]
enum Choice {
    Latest,
    One(u64),
    /// It is not empty. An open end is `u64::MAX`.
    Range(RangeInclusive<u64>),
}

impl Choice {
    fn parse(text: &str) -> Option<Self> {
        if text.eq_ignore_ascii_case("latest") {
            return Some(Self::Latest);
        }
        let Some((first, last)) = text.split_once("..") else {
            return text.parse().ok().map(Self::One);
        };
        let first = match first {
            "" => 0,
            number => number.parse().ok()?,
        };
        let last = match last {
            "" => u64::MAX,
            number => number.parse().ok()?,
        };
        (first <= last).then_some(Self::Range(first..=last))
    }

    fn range(&self, latest: u64) -> RangeInclusive<u64> {
        match self {
            Self::Latest => latest..=latest,
            Self::One(step) => *step..=*step,
            Self::Range(range) => range.clone(),
        }
    }

    /// What follows "has no" in an error.
    fn wording(&self) -> String {
        match self {
            Self::Latest => "complete step".to_owned(),
            Self::One(step) => format!("step {step}"),
            Self::Range(range) if *range.end() == u64::MAX => {
                format!("step from {} on", range.start())
            }
            Self::Range(range) => format!("step from {} to {}", range.start(), range.end()),
        }
    }
}

impl FromStr for Steps {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // The original takes any negative step as "all".
        if text.eq_ignore_ascii_case("all") || text.parse::<i64>().is_ok_and(|step| step < 0) {
            return Ok(Self::default());
        }
        let choices = text
            .split(',')
            .map(|part| Choice::parse(part.trim()))
            .collect::<Option<_>>();
        choices.map(Self).ok_or_else(|| {
            "give a step (100), a list (0,100), a rising range (100..500) or `latest`".into()
        })
    }
}

/// The steps that any of several `-s` chooses.
impl From<Vec<Steps>> for Steps {
    fn from(flags: Vec<Steps>) -> Self {
        if flags.iter().any(Self::is_all) {
            Self::default()
        } else {
            Self(flags.into_iter().flat_map(|steps| steps.0).collect())
        }
    }
}

impl Steps {
    pub fn one(step: u64) -> Self {
        Self(vec![Choice::One(step)])
    }

    pub fn is_all(&self) -> bool {
        self.0.is_empty()
    }

    pub fn wants_latest(&self) -> bool {
        self.0.contains(&Choice::Latest)
    }

    /// Whether `step` is chosen by its number or by a range.
    pub fn names(&self, step: u64) -> bool {
        let mut numbered = self.0.iter().filter(|&choice| *choice != Choice::Latest);
        numbered.any(|choice| choice.range(step).contains(&step))
    }

    /// The steps, if each is given by its number.
    pub fn numbers(&self) -> Option<Vec<u64>> {
        if self.is_all() {
            return None;
        }
        let mut numbers = BTreeSet::new();
        for choice in &self.0 {
            let Choice::One(step) = choice else {
                return None;
            };
            numbers.insert(*step);
        }
        Some(Vec::from_iter(numbers))
    }

    /// The chosen ones of `available`, which is ascending and belongs to `owner`.
    pub fn pick(
        &self,
        available: &[u64],
        latest: Option<u64>,
        owner: impl Display,
    ) -> Result<Vec<u64>> {
        let Some(&last) = available.last() else {
            bail!("{owner} has no steps")
        };
        if self.is_all() {
            return Ok(available.to_vec());
        }
        let mut chosen = BTreeSet::new();
        for choice in &self.0 {
            let range = choice.range(latest.unwrap_or(last));
            let mut found = available
                .iter()
                .filter(|step| range.contains(step))
                .peekable();
            if found.peek().is_none() {
                return Err(no_such_step(owner, &choice.wording(), available));
            }
            chosen.extend(found);
        }
        Ok(chosen.into_iter().collect())
    }
}

/// `wanted` is as in "step 50", and `available` what `owner` has.
pub fn no_such_step(owner: impl Display, wanted: &str, available: &[u64]) -> anyhow::Error {
    anyhow!(
        "{owner} has no {wanted}\n  its steps are {}; use `-s latest` for the last one",
        some_of(available)
    )
}
