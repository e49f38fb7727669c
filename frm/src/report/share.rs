//! The share of a plan that is reported.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;

use super::totals::{Adder, Totals};
use crate::check::Checked;
use crate::plan::{Plan, Unit};

/// One shard's units and the closing one, added up. Whatever is shown of them takes a second walk.
pub struct Share<'a> {
    pub(super) checked: &'a Checked<'a>,
    pub(super) units: Range<usize>,
    threads: usize,
    pub totals: Totals,
    /// The greatest index of any box along each axis.
    pub(super) farthest_cell: Option<[i64; 3]>,
    /// Whether any rank reads a DFI.
    pub(super) has_readers: bool,
}

impl<'a> Share<'a> {
    pub fn new(checked: &'a Checked<'a>, units: Range<usize>, threads: usize) -> Result<Self> {
        let plan = checked.plan;
        let mut adder = Adder::new(checked, units.len());
        let mut farthest_cell: Option<[i64; 3]> = None;
        let mut has_readers = false;
        for unit in plan.units(units.clone(), threads) {
            let unit = unit?;
            unit.files.iter().for_each(|file| adder.add(file));
            has_readers |= !unit.reads.is_empty();
            if let Some(tail) = unit.cells.map(|cells| cells.tail()) {
                let farthest = farthest_cell.get_or_insert(tail);
                *farthest = std::array::from_fn(|axis| farthest[axis].max(tail[axis]));
            }
        }
        plan.closing.iter().for_each(|file| adder.add(file));
        Ok(Self { checked, units, threads, totals: adder.totals, farthest_cell, has_readers })
    }

    pub(super) fn plan(&self) -> &'a Plan {
        self.checked.plan
    }

    /// What `show` makes of each of `units`, in order.
    pub(super) fn map<T: Send>(
        &self,
        units: Range<usize>,
        show: impl Fn(usize, &Unit) -> Result<T> + Sync,
    ) -> impl Iterator<Item = Result<T>> {
        let plan = self.plan();
        plan.walk(self.threads).map(units, move |number| show(number, &plan.unit(number)?))
    }

    /// Writes the text that `show` makes of each of `units`.
    pub(super) fn write_each(
        &self,
        units: Range<usize>,
        out: &mut dyn Write,
        show: impl Fn(usize, &Unit) -> Result<String> + Sync,
    ) -> Result<()> {
        for text in self.map(units, show) {
            out.write_all(text?.as_bytes())?;
        }
        Ok(())
    }

    pub(super) fn totals_line(&self) -> String {
        self.totals.line(self.plan().arrangement)
    }
}
