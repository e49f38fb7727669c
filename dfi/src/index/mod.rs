//! The index DFI.

mod divergence;
mod file_info;
mod slice;

use std::collections::BTreeMap;
use std::path::Path;

pub use file_info::{Dialect, FileFormat, FileInfo, FileNaming};
pub use slice::{MinMax, Moment, Slice, Unit};

use crate::field::Ranges;
use crate::naming::Patterns;
use crate::text::{Document, Entry, EntryId};
use crate::{Error, Result, related};

/// An index DFI: one field, its files and its steps.
///
/// It is a typed view of a [`Document`], so entries that it does not know survive every edit. An edit that fails
/// leaves the index as it was.
#[derive(Debug, Clone)]
pub struct Index {
    document: Document,
    info: FileInfo,
    process_file: String,
    units: Vec<Unit>,
    slices: BTreeMap<u64, Slice>,
    listed_steps: Vec<u64>,
    pub(crate) patterns: Patterns,
}

impl Index {
    /// An index without steps, whose proc DFI is `process_file`.
    pub fn new(info: &FileInfo, process_file: &str) -> Result<Self> {
        check_dialect(info)?;
        let mut document = Document::default();
        let node = top_node(&mut document, "FileInfo")?;
        info.write(&mut document, node, None)?;
        let node = top_node(&mut document, "FilePath")?;
        document.set(node, "Process", &process_file.into())?;
        if info.dialect == Dialect::Cdm {
            let node = top_node(&mut document, "VisIt")?;
            document.set(node, "PlotGuideCell", &"off".into())?;
            document.set(node, "ResultFormat", &"FBinary".into())?;
        }
        top_node(&mut document, "UnitList")?;
        top_node(&mut document, "TimeSlice")?;
        Self::from_document(document)
    }

    /// Reads an index file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_document(Document::read(path)?)
    }

    /// Takes a parsed file.
    pub fn from_document(document: Document) -> Result<Self> {
        let root = document.root();
        related::refuse(root)?;
        if root.get("FileInfo").is_none() && root.get("Domain").is_some() {
            return Err(root.error(
                "has no FileInfo: it describes a decomposition, and an index DFI is needed here",
            ));
        }
        let info = FileInfo::parse(root.require("FileInfo")?)?;
        let process_file = root
            .require("FilePath")?
            .require("Process")?
            .string()?
            .to_owned();
        let quantities = root
            .get("UnitList")
            .into_iter()
            .flat_map(|list| list.children())
            .filter(Entry::is_node);
        let units = quantities.map(Unit::parse).collect::<Result<_>>()?;
        let slices: Vec<_> = root
            .require("TimeSlice")?
            .all("Slice")
            .map(Slice::parse)
            .collect::<Result<_>>()?;
        let listed_steps = slices.iter().map(|slice| slice.moment.step).collect();
        let slices = slices
            .into_iter()
            .map(|slice| (slice.moment.step, slice))
            .collect();
        let patterns = Patterns::parse(root, &info)?;
        Ok(Self {
            document,
            info,
            process_file,
            units,
            slices,
            listed_steps,
            patterns,
        })
    }

    /// The whole file, for entries that have no getter.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// What the field files are called and what they hold.
    pub fn info(&self) -> &FileInfo {
        &self.info
    }

    /// The proc DFI, as the index names it.
    pub fn process_file(&self) -> &str {
        &self.process_file
    }

    /// The units, in the file's order.
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The unit of a quantity, in any letter case.
    pub fn unit(&self, name: &str) -> Option<&Unit> {
        self.units
            .iter()
            .find(|unit| unit.name.eq_ignore_ascii_case(name))
    }

    /// The slices by ascending step. Of a step that is listed twice the later slice counts, as its files do.
    pub fn slices(&self) -> impl DoubleEndedIterator<Item = &Slice> + ExactSizeIterator {
        self.slices.values()
    }

    /// The steps, ascending.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator {
        self.slices.keys().copied()
    }

    /// The step of each slice in the file's order, with any repeats. Under [`FileNaming::Rank`], a step's last place
    /// here is its record in the field files.
    pub fn listed_steps(&self) -> &[u64] {
        &self.listed_steps
    }

    /// The slice of a step.
    pub fn slice(&self, step: u64) -> Option<&Slice> {
        self.slices.get(&step)
    }

    /// The text of the file.
    pub fn to_text(&self) -> String {
        self.document.to_text()
    }

    /// Changes `FileInfo`, within its dialect.
    pub fn set_info(&mut self, info: &FileInfo) -> Result<()> {
        let old = self.info.clone();
        if info.dialect != old.dialect {
            return Err(Error::invalid(
                "an index stays in the dialect that it came in",
            ));
        } else if old.beyond_dialect().is_none() {
            check_dialect(info)?;
        }
        self.edit("FileInfo", |document, node| {
            info.write(document, node, Some(&old))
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
    /// Under [`FileNaming::Rank`] all slices before a kept one stay, since they hold it in its place.
    pub fn retain_steps(&mut self, mut keep: impl FnMut(u64) -> bool) -> Result<()> {
        let mut stays: Vec<_> = self.listed_steps.iter().map(|&step| keep(step)).collect();
        if self.info.naming == FileNaming::Rank {
            let last = stays.iter().rposition(|&stays| stays).unwrap_or_default();
            stays[..last].fill(true);
        }
        let mut stays = stays.into_iter();
        self.edit("TimeSlice", |document, list| {
            document.retain(list, |entry| {
                !entry.is_named("Slice") || stays.next() == Some(true)
            })
        })
    }

    /// Respells each `nan` and `inf` of the slices, with which the original libraries cannot open an index, as a number
    /// too large to be true. Such a slice still counts as [diverged](Slice::diverged).
    pub fn respell_non_finite(&mut self) -> Result<()> {
        self.edit("TimeSlice", |document, _| {
            let leaves = divergence::non_finite_leaves(document.root().require("TimeSlice")?);
            let stand_ins: Vec<_> = leaves
                .into_iter()
                .map(|leaf| (leaf.id(), divergence::stand_in_for(leaf)))
                .collect();
            stand_ins
                .into_iter()
                .try_for_each(|(leaf, number)| document.replace(leaf, &number.into()))
        })
    }

    /// Fails at the first `nan` or `inf`, with which the original libraries cannot open an index.
    pub fn check_finite(&self) -> Result<()> {
        match divergence::non_finite_leaves(self.document.root()).first() {
            Some(leaf) => Err(leaf.error(format!(
                "is not a finite number, so {} cannot open the index",
                self.info.dialect
            ))),
            None => Ok(()),
        }
    }

    /// Adds a slice, in place of any of the same step. Under [`FileNaming::Rank`] that one stays, as its record does.
    pub fn add_slice(&mut self, moment: Moment, ranges: &Ranges) -> Result<()> {
        let whole =
            |n: u64| i64::try_from(n).map_err(|_| Error::invalid(format!("step {n} is too large")));
        let has_vector_range = self.has_vector_range();
        if self.info.naming != FileNaming::Rank {
            self.retain_steps(|step| step != moment.step)?;
        }
        self.edit("TimeSlice", |document, list| {
            let slice = document.open(list, "Slice[@]")?;
            document.set(slice, "Step", &whole(moment.step)?.into())?;
            document.set(slice, "Time", &moment.time.into())?;
            if let Some((steps, time)) = moment.averaged {
                document.set(slice, "AveragedStep", &whole(steps)?.into())?;
                document.set(slice, "AveragedTime", &time.into())?;
            }
            write_ranges(document, slice, ranges, has_vector_range)
        })
    }

    /// Replaces the min/max entries of the steps in `ranges`, and keeps the rest of their slices.
    pub fn set_ranges(&mut self, ranges: &BTreeMap<u64, Ranges>) -> Result<()> {
        let has_vector_range = self.has_vector_range();
        self.edit("TimeSlice", |document, _| {
            let slices = document.root().require("TimeSlice")?.all("Slice");
            let slices: Vec<_> = slices
                .filter_map(|s| Some((s.id(), ranges.get(&Slice::step_of(s).ok()?)?)))
                .collect();
            slices.into_iter().try_for_each(|(slice, ranges)| {
                write_ranges(document, slice, ranges, has_vector_range)
            })
        })
    }

    /// CDMlib's components are separate variables, except in SPH.
    fn has_vector_range(&self) -> bool {
        self.info.components > 1
            && (self.info.dialect == Dialect::Cio || self.info.format == FileFormat::Sph)
    }

    fn edit(
        &mut self,
        label: &str,
        change: impl FnOnce(&mut Document, EntryId) -> Result<()>,
    ) -> Result<()> {
        let mut document = self.document.clone();
        let node = top_node(&mut document, label)?;
        change(&mut document, node)?;
        *self = Self::from_document(document)?;
        Ok(())
    }
}

pub(crate) fn top_node(document: &mut Document, label: &str) -> Result<EntryId> {
    document.open(document.root().id(), label)
}

fn check_dialect(info: &FileInfo) -> Result<()> {
    info.beyond_dialect().map_or(Ok(()), |what| {
        Err(Error::invalid(format!(
            "a {} index cannot describe {what}",
            info.dialect
        )))
    })
}

fn write_ranges(
    document: &mut Document,
    slice: EntryId,
    ranges: &Ranges,
    with_vector: bool,
) -> Result<()> {
    document.retain(slice, |entry| {
        !entry.is_named("MinMax") && !entry.is_named("VectorMinMax")
    })?;
    if let Some(lengths) = ranges.vector().filter(|_| with_vector) {
        lengths.write(document, slice, "VectorMinMax")?;
    }
    ranges
        .components()
        .try_for_each(|range| range.write(document, slice, "MinMax[@]"))
}
