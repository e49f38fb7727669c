//! The `TimeSlice` and `UnitList` nodes.

use super::divergence;
use crate::Result;
use crate::text::{Document, Entry, EntryId};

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
}

/// The least and the greatest of some values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MinMax {
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

impl MinMax {
    fn parse(node: Entry<'_>) -> Result<Self> {
        Ok(Self {
            min: node.require("Min")?.number()?,
            max: node.require("Max")?.number()?,
        })
    }

    pub(super) fn write(&self, document: &mut Document, slice: EntryId, label: &str) -> Result<()> {
        let node = document.open(slice, label)?;
        document.set(node, "Min", &divergence::writable_min(self.min).into())?;
        document.set(node, "Max", &divergence::writable_max(self.max).into())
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
    /// Whether the slice shows that the run has diverged: it has `nan` or `inf`, or a range that no value has touched.
    pub diverged: bool,
}

impl Slice {
    pub(super) fn parse(node: Entry<'_>) -> Result<Self> {
        // The library writes the first spelling, and its manual has the second.
        let either = |written, documented| node.get(written).or_else(|| node.get(documented));
        let steps = either("AveragedStep", "AverageStep")
            .map(|leaf| leaf.integer(-1..=i64::MAX))
            .transpose()?;
        let span = either("AveragedTime", "AverageTime").map_or(Ok(0.0), |leaf| leaf.number())?;
        let moment = Moment {
            step: Self::step_of(node)?,
            time: node.require("Time")?.number()?,
            averaged: steps
                .filter(|steps| !NOT_AVERAGED.contains(steps))
                .map(|steps| (steps as u64, span)),
        };
        let vector_range = node.get("VectorMinMax").map(MinMax::parse).transpose()?;
        let ranges: Vec<_> = node
            .all("MinMax")
            .map(MinMax::parse)
            .collect::<Result<_>>()?;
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

/// The unit of one quantity.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Unit {
    /// The quantity, such as `Pressure`.
    pub name: String,
    /// The unit, such as `Pa`.
    pub unit: String,
    /// The scale that makes the quantity non-dimensional.
    pub reference: f64,
    /// The scale of differences, for pressure and temperature.
    pub difference: Option<f64>,
}

impl Unit {
    /// A unit without a difference.
    pub fn new(name: &str, unit: &str, reference: f64) -> Self {
        Self {
            name: name.to_owned(),
            unit: unit.to_owned(),
            reference,
            difference: None,
        }
    }

    /// The same unit with a difference.
    #[must_use]
    pub fn with_difference(self, difference: f64) -> Self {
        Self {
            difference: Some(difference),
            ..self
        }
    }

    pub(super) fn parse(node: Entry<'_>) -> Result<Self> {
        let unit = Self::new(
            node.label(),
            node.require("Unit")?.string()?,
            node.require("Reference")?.number()?,
        );
        Ok(Self {
            difference: node
                .get("Difference")
                .map(|leaf| leaf.number())
                .transpose()?,
            ..unit
        })
    }

    pub(super) fn write(&self, document: &mut Document, list: EntryId) -> Result<()> {
        let node = document.open(list, &self.name)?;
        document.retain(node, |entry| !entry.is_named("Difference"))?;
        document.set(node, "Unit", &self.unit.as_str().into())?;
        document.set(node, "Reference", &self.reference.into())?;
        self.difference.map_or(Ok(()), |difference| {
            document.set(node, "Difference", &difference.into())
        })
    }
}
