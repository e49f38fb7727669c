//! How a static analysis raises its load, which decides the temperatures that it reads.

use anyhow::Result;

use super::analysis::Analysis;
use super::card::Card;

/// With more load increments than this, frm does not work out each one's steps.
const MOST_INCREMENTS: f64 = 1e6;

/// The first `!STEP`, which is the only one that a job with temperature files runs.
pub struct Loading {
    /// The time at which it ends, unless it starts from a restart.
    pub end: Option<f64>,
    pub increments: Increments,
}

/// What can be known of the load increments before the run.
#[derive(Clone, Copy)]
pub enum Increments {
    /// They start from nothing, and each adds this share of the whole load.
    Equal(f64),
    /// Only the run will show them, but the last one reaches the whole load.
    Unknown,
    /// An amplitude decides how far the load goes.
    ByAmplitude,
}

impl Loading {
    pub fn of(analysis: &Analysis<'_>) -> Result<Self> {
        let is_fresh = analysis.resumes().is_none();
        let Some(step) = first_step(analysis) else {
            return Ok(Self {
                end: is_fresh.then_some(1.0),
                increments: Increments::Equal(1.0),
            });
        };
        let times = Times::of(step)?;
        let is_even = is_fresh && !step.is("INC_TYPE", "AUTO") && !step.has("TIMEPOINTS");
        let increments = if step.has("AMP") {
            Increments::ByAmplitude
        } else if is_even
            && let Some(share) = times.share
            && share * MOST_INCREMENTS >= 1.0
        {
            Increments::Equal(share)
        } else {
            Increments::Unknown
        };
        let end = if is_fresh { times.length } else { None };
        Ok(Self { end, increments })
    }
}

impl Increments {
    /// The shares of the whole load at which an increment is sure to end.
    pub fn certain_shares(self) -> Vec<f64> {
        match self {
            Self::Equal(share) => (1..)
                .map(|n| f64::from(n) * share)
                .take_while(|&reached| reached < 1.0)
                .chain([1.0])
                .collect(),
            Self::Unknown => vec![1.0],
            Self::ByAmplitude => Vec::new(),
        }
    }
}

fn first_step<'a>(analysis: &Analysis<'a>) -> Option<&'a Card> {
    // Without a version, `!STEP` is an older header that sets no increments.
    let version = analysis
        .last("!VERSION")
        .and_then(|card| card.integer_at(0, 0));
    let has_version = version.is_some_and(|version| version > 0);
    let is_step = |card: &&Card| card.name() == "!ISTEP" || (has_version && card.name() == "!STEP");
    analysis.deck.cards.iter().find(is_step)
}

/// The times that a `!STEP` states or implies. One that cannot be read is `None`.
struct Times {
    /// How long the whole step takes.
    length: Option<f64>,
    /// The share of that which an increment takes.
    share: Option<f64>,
}

impl Times {
    fn of(step: &Card) -> Result<Self> {
        let substeps = step.integer("SUBSTEPS")?.unwrap_or(1);
        let states_times = step
            .field(0, 0)
            .is_some_and(|word| !word.starts_with(char::is_alphabetic));
        if !states_times {
            return Ok(Self {
                length: Some(1.0),
                share: Some(1.0 / substeps as f64),
            });
        }
        let increment = step.real_at(0, 0);
        let length = step.real_at(0, 1);
        let share = increment
            .zip(length)
            .map(|(increment, length)| increment / length);
        Ok(Self { length, share })
    }
}
