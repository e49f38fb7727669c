//! Edits to an index. Each changes a copy of the document, which is then parsed afresh.

use std::collections::BTreeMap;

use super::slice::write_ranges;
use super::{FileFormat, FileInfo, FileNaming, Index, Moment, Slice, Unit, divergence};
use crate::array::Ranges;
use crate::text::{Document, EntryId};
use crate::{Dialect, Error, Result};

impl Index {
    /// Changes `FileInfo`, within its dialect.
    pub fn set_info(&mut self, info: &FileInfo) -> Result<()> {
        let old = self.info.clone();
        if info.dialect != old.dialect {
            let cause = "an index stays in the dialect that it came in";
            return Err(Error::invalid(cause));
        }
        // An index that came beyond its dialect can still be edited.
        if old.check_fits_dialect().is_ok() {
            info.check_fits_dialect()?;
        }
        self.edit("FileInfo", |document, node| {
            info.write(document, node, Some(&old))
        })
    }

    /// Adds CIOlib's keys to an index of CDMlib, so that both libraries read it. They are dropped
    /// when [`set_info`](Self::set_info) changes the format, the rank prefix or the variables.
    pub fn add_cio_keys(&mut self) -> Result<()> {
        let as_cio = self.info.as_cio();
        as_cio.check_fits_dialect()?;
        self.edit("FileInfo", |document, node| {
            for (key, value) in as_cio.cio_keys() {
                document.set(node, key, &value)?;
            }
            // CIOlib finds the variables by counting the keys that it knows.
            document.move_to_end(node, "NumVariables");
            Ok(())
        })
    }

    /// Names another proc DFI.
    pub fn set_process_file(&mut self, name: &str) -> Result<()> {
        self.edit("FilePath", |document, node| {
            document.set(node, "Process", &name.into())
        })
    }

    /// Adds a unit, or replaces the one of that name.
    pub fn set_unit(&mut self, unit: &Unit) -> Result<()> {
        self.edit("UnitList", |document, list| unit.write(document, list))
    }

    /// Drops the slices whose step `keep` turns down.
    ///
    /// Under [`FileNaming::Rank`] all slices before a kept one stay, since they hold it in its
    /// place.
    pub fn retain_steps(&mut self, mut keep: impl FnMut(u64) -> bool) -> Result<()> {
        let mut stays: Vec<bool> = self.listed_steps.iter().map(|&step| keep(step)).collect();
        if self.info.naming == FileNaming::Rank
            && let Some(last_kept) = stays.iter().rposition(|&stays| stays)
        {
            stays[..last_kept].fill(true);
        }
        let mut stays = stays.into_iter();
        self.edit("TimeSlice", |document, list| {
            document.retain(list, |entry| {
                !entry.is_named("Slice") || stays.next() == Some(true)
            })
        })
    }

    /// Respells each `nan` and `inf` of the slices, with which the original libraries cannot open
    /// an index, as a number too large to be true. Such a slice still counts as
    /// [diverged](Slice::diverged).
    pub fn respell_non_finite(&mut self) -> Result<()> {
        self.edit("TimeSlice", |document, _| {
            let mut stand_ins = Vec::new();
            for leaf in divergence::non_finite_leaves(document.root().require("TimeSlice")?) {
                stand_ins.push((leaf.id(), divergence::stand_in_for(leaf)));
            }
            for (leaf, number) in stand_ins {
                document.replace(leaf, &number.into())?;
            }
            Ok(())
        })
    }

    /// Adds a slice, in place of any of the same step. Under [`FileNaming::Rank`] that one stays,
    /// as its record does.
    pub fn add_slice(&mut self, moment: Moment, ranges: &Ranges) -> Result<()> {
        let has_vector_range = self.has_vector_range();
        if self.info.naming != FileNaming::Rank && self.slice(moment.step).is_some() {
            self.retain_steps(|step| step != moment.step)?;
        }
        self.edit("TimeSlice", |document, list| {
            let slice = document.open(list, "Slice[@]")?;
            moment.write(document, slice)?;
            write_ranges(document, slice, ranges, has_vector_range)
        })
    }

    /// Adds slices of new steps, whose ranges are not known.
    pub(crate) fn add_bare_slices(&mut self, moments: impl Iterator<Item = Moment>) -> Result<()> {
        self.edit("TimeSlice", |document, list| {
            for moment in moments {
                let slice = document.open(list, "Slice[@]")?;
                moment.write(document, slice)?;
            }
            Ok(())
        })
    }

    /// Replaces the min/max entries of the steps in `ranges`, and keeps the rest of their slices.
    pub fn set_ranges(&mut self, ranges: &BTreeMap<u64, Ranges>) -> Result<()> {
        let has_vector_range = self.has_vector_range();
        self.edit("TimeSlice", |document, _| {
            let mut changes = Vec::new();
            for slice in document.root().require("TimeSlice")?.all("Slice") {
                if let Some(ranges) = ranges.get(&Slice::step_of(slice)?) {
                    changes.push((slice.id(), ranges));
                }
            }
            for (slice, ranges) in changes {
                write_ranges(document, slice, ranges, has_vector_range)?;
            }
            Ok(())
        })
    }

    /// CDMlib's components are separate variables, except in SPH.
    fn has_vector_range(&self) -> bool {
        let is_vector = self.info.dialect == Dialect::Cio || self.info.format == FileFormat::Sph;
        is_vector && self.info.components > 1
    }

    /// Hands `change` the top-level node `label`, which is added if need be.
    fn edit(
        &mut self,
        label: &str,
        change: impl FnOnce(&mut Document, EntryId) -> Result<()>,
    ) -> Result<()> {
        let mut document = self.document.clone();
        let node = document.open_top(label)?;
        change(&mut document, node)?;
        *self = Self::from_document(document)?;
        Ok(())
    }
}
