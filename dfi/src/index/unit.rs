//! The nodes of `UnitList`.

use crate::Result;
use crate::text::{Document, Entry, EntryId};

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
        Ok(Self {
            name: node.label().to_owned(),
            unit: node.require("Unit")?.string()?.to_owned(),
            reference: node.require("Reference")?.number()?,
            difference: node.optional("Difference", Entry::number)?,
        })
    }

    pub(super) fn write(&self, document: &mut Document, list: EntryId) -> Result<()> {
        let node = document.open(list, &self.name)?;
        document.retain(node, |entry| !entry.is_named("Difference"))?;
        document.set(node, "Unit", &self.unit.as_str().into())?;
        document.set(node, "Reference", &self.reference.into())?;
        if let Some(difference) = self.difference {
            document.set(node, "Difference", &difference.into())?;
        }
        Ok(())
    }
}
