//! What a file with all steps holds. The file ends with this list in JSON, the list's length in 8
//! bytes, and a mark, all of which its format passes over.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::Result;
use dfi::limits::FILE_BYTES;

use super::timeline::OutputTimeline;
use crate::feedback::some_of;
use crate::source::{name_of, open_without_waiting};

const MARK: [u8; 8] = *b"frmsteps";

/// The steps of each field.
pub struct Contents(BTreeMap<String, BTreeSet<u64>>);

impl Contents {
    pub(super) fn of(timeline: &OutputTimeline) -> Self {
        let mut fields: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for output in timeline.parts() {
            for feed in &output.feeds {
                let name = name_of(&feed.series.dataset).into_owned();
                fields.entry(name).or_default().extend(&output.steps);
            }
        }
        Self(fields)
    }

    /// `None` for a file that does not end with such a list.
    pub fn read(path: &Path) -> Option<Self> {
        let file = open_without_waiting(path).ok()?;
        let mut end = [[0; 8]; 2];
        let file_bytes = file.metadata().ok()?.len();
        let list_end = file_bytes.checked_sub(size_of_val(&end) as u64)?;
        file.read_exact_at(end.as_flattened_mut(), list_end).ok()?;
        let list_bytes = u64::from_le_bytes(end[0]);
        if end[1] != MARK || list_bytes > FILE_BYTES {
            return None;
        }
        let list_start = list_end.checked_sub(list_bytes)?;
        let mut list = vec![0; list_bytes as usize];
        file.read_exact_at(&mut list, list_start).ok()?;
        serde_json::from_slice(&list).ok().map(Self)
    }

    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let list = serde_json::to_vec(&self.0)?;
        let length = (list.len() as u64).to_le_bytes();
        Ok([&list[..], &length, &MARK].concat())
    }

    /// Those that any field has, which are the file's records.
    pub fn steps(&self) -> BTreeSet<u64> {
        self.0.values().flatten().copied().collect()
    }

    /// What `successor` lacks, in words.
    pub(super) fn lost_in(&self, successor: &Self) -> Option<String> {
        let kept_steps = successor.steps();
        let mut losses = Vec::from_iter(in_words(self.steps().difference(&kept_steps)));
        for (field, steps) in &self.0 {
            let Some(kept) = successor.0.get(field) else {
                losses.push(format!("the field {field}"));
                continue;
            };
            let own = steps.difference(kept);
            let own = in_words(own.filter(|step| kept_steps.contains(step)));
            losses.extend(own.map(|steps| format!("{steps} of {field}")));
        }
        (!losses.is_empty()).then(|| losses.join(" and "))
    }
}

fn in_words<'a>(steps: impl Iterator<Item = &'a u64>) -> Option<String> {
    match &Vec::from_iter(steps)[..] {
        [] => None,
        [step] => Some(format!("step {step}")),
        steps => Some(format!("steps {}", some_of(steps))),
    }
}
