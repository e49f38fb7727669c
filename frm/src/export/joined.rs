//! The files of a format that has all steps of a piece in one.
//!
//! Such a file is always written whole, and must not lose steps unasked. So it ends, after all
//! that its format reads, with the steps that it has, their count and a mark, in 8 bytes each.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::folder::Folder;
use super::format::Format;
use super::parted_file::PartedFile;
use super::parts::Part;
use super::timeline::OutputTimeline;
use crate::feedback::{Amount, some_of};
use crate::plan::{Basis, Content, File, MOST_FILES};
use crate::sys::Stamp;

const MARK: [u8; 8] = *b"frmsteps";

/// A data set's file for each piece.
pub struct JoinedFiles {
    format: &'static dyn Format,
    timeline: OutputTimeline,
    /// For each piece, the file that was there.
    bases: Vec<Arc<Basis>>,
}

impl JoinedFiles {
    /// The parts of `timeline` have the same pieces.
    pub fn new(format: &'static dyn Format, timeline: &OutputTimeline, folder: &Folder) -> Self {
        let pieces = timeline.last().pieces().len();
        let path = |piece| folder.root.join(name(format, timeline, piece));
        let phase = folder.begin_reading(Amount::Files(pieces));
        let bases = folder.access.threads.map(pieces, |piece| {
            phase.advance(1);
            basis(&path(piece), timeline)
        });
        drop(phase);
        let mut lost = bases.iter().enumerate();
        let first_loss = lost.find_map(|(piece, (_, lost))| Some((piece, lost.as_ref()?)));
        if let Some((piece, steps)) = first_loss.filter(|_| folder.force) {
            let warning = format!("{} loses {steps}", path(piece).display());
            folder.access.messages.warn(warning);
        }
        Self {
            format,
            timeline: timeline.clone(),
            bases: bases.into_iter().map(|(basis, _)| basis.into()).collect(),
        }
    }

    pub fn timeline(&self) -> &OutputTimeline {
        &self.timeline
    }

    pub fn file(&self, piece: usize) -> Result<File> {
        let timeline = &self.timeline;
        let mut parts = self.format.parts(timeline, piece)?;
        parts.push(Part::Bytes(list_of_steps(timeline)));
        let mut inputs = Vec::new();
        for output in timeline.parts() {
            for step_place in 0..output.steps.len() {
                inputs.extend(output.inputs(step_place, piece)?);
            }
        }
        let output = timeline.last();
        let recipe = PartedFile::new(parts, inputs, output.source());
        let name = name(self.format, timeline, piece);
        let content = Content::Computed(Arc::new(recipe));
        Ok(File {
            basis: Some(self.bases[piece].clone()),
            ..File::field(name, output.pieces()[piece], content)
        })
    }
}

fn name(format: &dyn Format, timeline: &OutputTimeline, piece: usize) -> String {
    timeline.last().name(None, piece, format.traits().extension)
}

fn list_of_steps(timeline: &OutputTimeline) -> Vec<u8> {
    let steps = timeline.steps();
    let numbers = steps.iter().map(|&(step, _)| step);
    let numbers = numbers.chain([steps.len() as u64]);
    numbers.flat_map(u64::to_le_bytes).chain(MARK).collect()
}

/// Also gives the steps that the file would lose, in words.
fn basis(path: &Path, timeline: &OutputTimeline) -> (Basis, Option<String>) {
    let Ok(entry) = path.symlink_metadata() else {
        return (Basis::Absent, None);
    };
    let stamp = Stamp::from(&entry);
    // The writer refuses a file that is not frm's, or has changed.
    let listed = entry.is_file().then(|| listed_steps(path, entry.len()));
    let mut lost = listed.flatten().unwrap_or_default();
    lost.retain(|&step| !timeline.has(step));
    let steps = match lost[..] {
        [] => return (Basis::Superseded(stamp), None),
        [step] => format!("step {step}"),
        _ => format!("steps {}", some_of(&lost)),
    };
    let reason = format!(
        "would lose {steps}, since it is always written whole\n  \
         convert all steps at once, choose another output folder, or replace it with --force"
    );
    (Basis::Conflicting { stamp, reason }, Some(steps))
}

fn listed_steps(path: &Path, length: u64) -> Option<Vec<u64>> {
    let file = fs::File::open(path).ok()?;
    let mut end = [[0; 8]; 2];
    let list_end = length.checked_sub(size_of_val(&end) as u64)?;
    file.read_exact_at(end.as_flattened_mut(), list_end).ok()?;
    let count = u64::from_le_bytes(end[0]);
    if end[1] != MARK || count > MOST_FILES as u64 {
        return None;
    }
    let list_start = list_end.checked_sub(8 * count)?;
    let mut list = vec![[0; 8]; count as usize];
    file.read_exact_at(list.as_flattened_mut(), list_start)
        .ok()?;
    Some(list.into_iter().map(u64::from_le_bytes).collect())
}
