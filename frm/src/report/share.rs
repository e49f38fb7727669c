//! The share of a plan that is reported.

use std::io::{self, Write};
use std::ops::Range;

use anyhow::Result;
use dfi::CellBox;

use super::totals::{Adder, Totals};
use crate::check::Checked;
use crate::feedback::{Amount, Messages};
use crate::plan::{Plan, Unit};
use crate::sys::Threads;

/// One shard's units, and the closing one.
pub struct Share<'a> {
    pub checked: &'a Checked<'a>,
    pub units: Range<usize>,
    pub threads: Threads,
    pub messages: Messages<'a>,
}

/// A unit on its way into a report.
pub(super) struct Shown<'a> {
    pub number: usize,
    pub unit: &'a Unit,
    /// Of all its files whose size is known.
    pub bytes: u64,
}

impl<'a> Share<'a> {
    pub(super) fn plan(&self) -> &'a Plan {
        self.checked.plan
    }

    /// `None` for a shard that has none.
    pub(super) fn first_unit(&self) -> Result<Option<Unit>> {
        self.units
            .clone()
            .next()
            .map(|number| self.plan().unit(number))
            .transpose()
    }

    /// The units that have a box, each with that.
    pub(super) fn boxes(&self) -> impl Iterator<Item = (usize, CellBox)> {
        self.units
            .clone()
            .filter_map(|number| Some((number, self.plan().rule.cells(number)?)))
    }

    pub fn totals(&self) -> Result<Totals> {
        self.write_each(&mut io::sink(), |_| Ok(String::new()))
    }

    /// Writes the text that `show` makes of each unit, and adds them up in the same walk.
    pub(super) fn write_each(
        &self,
        out: &mut dyn Write,
        show: impl Fn(Shown<'_>) -> Result<String> + Sync,
    ) -> Result<Totals> {
        let plan = self.plan();
        let amount = Amount::Units(self.units.len());
        let phase = self.messages.begin("going through the plan", amount);
        let adder = Adder::new(self.checked);
        let of_unit = |number| {
            let unit = plan.unit(number)?;
            let sum = adder.sum(&unit.files);
            let text = show(Shown {
                number,
                unit: &unit,
                bytes: sum.bytes,
            })?;
            phase.advance(1);
            anyhow::Ok((text, sum))
        };
        let mut totals = Totals::default();
        totals.ranks = self.units.len();
        for shown in plan.walk(self.units.clone(), self.threads).map(of_unit) {
            let (text, sum) = shown?;
            out.write_all(text.as_bytes())?;
            totals.add(&sum);
        }
        totals.add(&adder.sum(&plan.closing));
        Ok(totals)
    }
}
