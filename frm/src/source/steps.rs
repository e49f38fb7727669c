//! The steps that `-s` chooses.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use anyhow::{Result, anyhow, bail};

use crate::feedback::some_of;

/// No choice at all means every step.
#[derive(Debug, Clone, Default)]
pub struct Steps(Vec<Choice>);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Choice {
    Latest,
    One(u64),
    Range(RangeInclusive<u64>),
}

impl FromStr for Steps {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // The original takes any negative step as "all".
        if text.eq_ignore_ascii_case("all") || text.parse::<i64>().is_ok_and(|step| step < 0) {
            return Ok(Self::default());
        }
        let choice = |part: &str| match part.split_once("..") {
            _ if part.eq_ignore_ascii_case("latest") => Some(Choice::Latest),
            None => part.parse().ok().map(Choice::One),
            Some((first, last)) => {
                let end = |text: &str, open| {
                    if text.is_empty() {
                        Some(open)
                    } else {
                        text.parse().ok()
                    }
                };
                Some(end(first, 0)?..=end(last, u64::MAX)?)
                    .filter(|range| !range.is_empty())
                    .map(Choice::Range)
            }
        };
        let choices = text
            .split(',')
            .map(|part| choice(part.trim()))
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

    /// The steps, if each is given by its number.
    pub fn numbers(&self) -> Option<Vec<u64>> {
        let number = |choice: &Choice| {
            if let Choice::One(step) = choice {
                Some(*step)
            } else {
                None
            }
        };
        self.0
            .iter()
            .map(number)
            .collect::<Option<BTreeSet<_>>>()
            .filter(|steps| !steps.is_empty())
            .map(Vec::from_iter)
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
            let (range, wording) = match *choice {
                Choice::Latest => (
                    latest.unwrap_or(last)..=latest.unwrap_or(last),
                    "complete step".to_owned(),
                ),
                Choice::One(step) => (step..=step, format!("step {step}")),
                Choice::Range(ref range) if *range.end() == u64::MAX => {
                    (range.clone(), format!("step from {} on", range.start()))
                }
                Choice::Range(ref range) => (
                    range.clone(),
                    format!("step from {} to {}", range.start(), range.end()),
                ),
            };
            let mut found = available
                .iter()
                .filter(|step| range.contains(step))
                .peekable();
            if found.peek().is_none() {
                return Err(no_such_step(owner, &wording, available));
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
