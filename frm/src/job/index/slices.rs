//! The slices of a rebuilt index: the old ones that still hold, and new ones for the other steps.

use std::collections::BTreeMap;

use anyhow::Result;
use dfi::text::{Document, Entry, EntryId};
use dfi::{Index, Moment, Ranges};

use super::findings::{Values, WholeStep};
use crate::source::copy_entry;

/// The old slices of a field, by step.
pub struct OldSlices<'a>(BTreeMap<u64, Entry<'a>>);

impl<'a> OldSlices<'a> {
    /// Of a step that one index lists twice, the later slice counts.
    pub fn of(roots: impl DoubleEndedIterator<Item = Entry<'a>>) -> Self {
        Self(roots.rev().flat_map(slices_of).collect())
    }

    /// The slice that describes files of this step and time, and not some that they have replaced.
    pub fn at(&self, moment: Moment) -> Option<Entry<'a>> {
        let slice = *self.0.get(&moment.step)?;
        let time = slice.get("Time")?.number().ok()?;
        (is_same_time(time, moment.time) && slice.get("MinMax").is_some()).then_some(slice)
    }
}

/// Those of an old index, with their steps, in its order.
fn slices_of(root: Entry<'_>) -> impl Iterator<Item = (u64, Entry<'_>)> {
    let list = root.get("TimeSlice").into_iter();
    list.flat_map(|list| list.all("Slice")).filter_map(|slice| {
        let step = slice.get("Step")?.integer(0..=i64::MAX).ok()?;
        Some((step as u64, slice))
    })
}

/// The steps of an old index, with their times, in its order.
pub fn listed_times(root: Entry<'_>) -> Vec<(u64, f64)> {
    let with_time =
        |(step, slice): (u64, Entry<'_>)| Some((step, slice.get("Time")?.number().ok()?));
    slices_of(root).filter_map(with_time).collect()
}

/// `listed` has seven digits.
pub fn is_same_time(listed: f64, time: f64) -> bool {
    (listed - time).abs() <= 1e-6 * listed.abs()
}

/// Where a slice of the new index comes from.
pub enum NewSlice<'a> {
    Old(Entry<'a>),
    Read(&'a WholeStep),
}

/// Adds all slices at once: each edit of an `Index` copies the whole of it.
pub fn with_slices(index: &Index, slices: BTreeMap<u64, NewSlice<'_>>) -> Result<Index> {
    let components = index.info().components;
    let mut document = index.document().clone();
    let list = document.root().require("TimeSlice")?.id();
    let mut ranges = BTreeMap::new();
    for (step, slice) in slices {
        match slice {
            NewSlice::Old(old) => copy_entry(old, &mut document, list)?,
            NewSlice::Read(WholeStep { moment, values, .. }) => {
                add_moment(*moment, &mut document, list)?;
                ranges.insert(step, ranges_of(values, components));
            }
        }
    }
    let mut index = Index::from_document(document)?;
    index.set_ranges(&ranges)?;
    index.respell_non_finite()?;
    Ok(index)
}

fn add_moment(moment: Moment, document: &mut Document, list: EntryId) -> Result<()> {
    // As the libraries print it. They read the time itself from the files.
    let seven_digits = |time: f64| format!("{time:.6e}").parse().unwrap_or(time);
    let slice = document.open(list, "Slice[@]")?;
    document.set(slice, "Step", &i64::try_from(moment.step)?.into())?;
    document.set(slice, "Time", &seven_digits(moment.time).into())?;
    if let Some((steps, time)) = moment.averaged {
        document.set(slice, "AveragedStep", &i64::try_from(steps)?.into())?;
        document.set(slice, "AveragedTime", &seven_digits(time).into())?;
    }
    Ok(())
}

fn ranges_of(values: &Values, components: usize) -> Ranges {
    let mut ranges = Ranges::new(components);
    match values {
        Values::Unread => {}
        Values::Within(read) => ranges.merge(read),
        // The ranges of the other values would make the step look sound.
        Values::WithNan => ranges.include(&vec![f64::NAN; components]),
    }
    ranges
}
