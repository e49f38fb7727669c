//! The `Slice[@]` nodes of `TimeSlice`.

use super::divergence;
use crate::array::{MinMax, Ranges};
use crate::text::{Document, Entry, EntryId, Value};
use crate::{Error, Result};

/// `AveragedStep` is -1 for data that is not averaged. The original frm prints that without a sign.
const NOT_AVERAGED: [i64; 2] = [-1, u32::MAX as i64];

/// A step and its time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// The step.
    pub step: u64,
    /// The time.
    pub time: f64,
    /// For averaged data, the number of steps and the time that the average covers.
    pub averaged: Option<(u64, f64)>,
}

impl Moment {
    /// An instant.
    pub fn new(step: u64, time: f64) -> Self {
        Self {
            step,
            time,
            averaged: None,
        }
    }

    /// The same moment, for an average over so many steps and so much time.
    #[must_use]
    pub fn averaged_over(self, steps: u64, time: f64) -> Self {
        Self {
            averaged: Some((steps, time)),
            ..self
        }
    }

    pub(super) fn write(&self, document: &mut Document, slice: EntryId) -> Result<()> {
        document.set(slice, "Step", &step_value(self.step)?)?;
        document.set(slice, "Time", &self.time.into())?;
        if let Some((steps, time)) = self.averaged {
            document.set(slice, "AveragedStep", &step_value(steps)?)?;
            document.set(slice, "AveragedTime", &time.into())?;
        }
        Ok(())
    }
}

fn step_value(step: u64) -> Result<Value> {
    match i64::try_from(step) {
        Ok(step) => Ok(step.into()),
        Err(_) => Err(Error::invalid(format!("step {step} is too large"))),
    }
}

/// One step of an index.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Slice {
    /// Its step and time.
    pub moment: Moment,
    /// `VectorMinMax`: the range of the vector's length.
    pub vector_range: Option<MinMax>,
    /// `MinMax[@]`: the range of each component.
    pub ranges: Vec<MinMax>,
    /// Whether the slice shows that the run has diverged: it has `nan` or `inf`, or a range that no
    /// value has touched.
    pub diverged: bool,
}

impl Slice {
    pub(super) fn parse(node: Entry<'_>) -> Result<Self> {
        let averaged = parse_average(node)?;
        let moment = Moment {
            step: Self::step_of(node)?,
            time: node.require("Time")?.number()?,
            averaged,
        };
        let vector_range = node.optional("VectorMinMax", parse_range)?;
        let mut ranges = Vec::new();
        for range in node.all("MinMax") {
            ranges.push(parse_range(&range)?);
        }
        let diverged = divergence::is_shown_by(node, moment.time, &ranges);
        Ok(Self {
            moment,
            vector_range,
            ranges,
            diverged,
        })
    }

    pub(super) fn step_of(node: Entry<'_>) -> Result<u64> {
        Ok(node.require("Step")?.integer(0..=i64::MAX)? as u64)
    }
}

/// The number of steps and the time that the slice's average covers, if it is one.
fn parse_average(slice: Entry<'_>) -> Result<Option<(u64, f64)>> {
    // The library writes the first spelling, and its manual has the second.
    let either = |written, documented| slice.get(written).or_else(|| slice.get(documented));
    let steps = match either("AveragedStep", "AverageStep") {
        Some(leaf) => leaf.integer(-1..=i64::MAX)?,
        None => -1,
    };
    let time = match either("AveragedTime", "AverageTime") {
        Some(leaf) => leaf.number()?,
        None => 0.0,
    };
    if NOT_AVERAGED.contains(&steps) {
        return Ok(None);
    }
    Ok(Some((steps as u64, time)))
}

fn parse_range(node: &Entry<'_>) -> Result<MinMax> {
    Ok(MinMax {
        min: node.require("Min")?.number()?,
        max: node.require("Max")?.number()?,
    })
}

/// Replaces the min/max entries of a slice.
pub(super) fn write_ranges(
    document: &mut Document,
    slice: EntryId,
    ranges: &Ranges,
    with_vector: bool,
) -> Result<()> {
    document.retain(slice, |entry| {
        !entry.is_named("MinMax") && !entry.is_named("VectorMinMax")
    })?;
    if with_vector && let Some(lengths) = ranges.vector() {
        write_range(document, slice, "VectorMinMax", lengths)?;
    }
    for range in ranges.components() {
        write_range(document, slice, "MinMax[@]", range)?;
    }
    Ok(())
}

fn write_range(document: &mut Document, slice: EntryId, label: &str, range: MinMax) -> Result<()> {
    let node = document.open(slice, label)?;
    document.set(node, "Min", &divergence::writable_min(range.min).into())?;
    document.set(node, "Max", &divergence::writable_max(range.max).into())
}
