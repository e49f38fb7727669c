//! The files of a format that has all steps of a piece in one.
//!
//! Such a file is always written whole, and must not lose fields or steps unasked. So it ends with
//! a list of its [`Contents`].

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::contents::Contents;
use super::folder::Folder;
use super::format::Format;
use super::parted_file::PartedFile;
use super::parts::Part;
use super::timeline::OutputTimeline;
use crate::feedback::Amount;
use crate::plan::{Basis, Content, File};
use crate::sys::Stamp;

/// A data set's file for each piece.
pub struct JoinedFiles {
    format: &'static dyn Format,
    timeline: OutputTimeline,
    contents: Contents,
    /// For each piece, the file that was there.
    bases: Vec<Arc<Basis>>,
}

impl JoinedFiles {
    /// The parts of `timeline` have the same pieces.
    pub fn new(format: &'static dyn Format, timeline: &OutputTimeline, folder: &Folder) -> Self {
        let pieces = timeline.last().pieces().len();
        let path = |piece| folder.root.join(name(format, timeline, piece));
        let contents = Contents::of(timeline);
        let phase = folder.begin_reading(Amount::Files(pieces));
        let bases = folder.access.threads.map(pieces, |piece| {
            phase.advance(1);
            basis(&path(piece), &contents)
        });
        drop(phase);
        let mut lost = bases.iter().enumerate();
        let first_loss = lost.find_map(|(piece, (_, lost))| Some((piece, lost.as_ref()?)));
        if let Some((piece, lost)) = first_loss.filter(|_| folder.force) {
            let warning = format!("{} loses {lost}", path(piece).display());
            folder.access.messages.warn(warning);
        }
        Self {
            format,
            timeline: timeline.clone(),
            contents,
            bases: bases.into_iter().map(|(basis, _)| basis.into()).collect(),
        }
    }

    pub fn timeline(&self) -> &OutputTimeline {
        &self.timeline
    }

    pub fn file(&self, piece: usize) -> Result<File> {
        let timeline = &self.timeline;
        let mut parts = self.format.parts(timeline, piece)?;
        parts.push(Part::Bytes(self.contents.encode()?));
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

/// Also gives what the file would lose, in words.
fn basis(path: &Path, contents: &Contents) -> (Basis, Option<String>) {
    let Ok(entry) = path.symlink_metadata() else {
        return (Basis::Absent, None);
    };
    let stamp = Stamp::from(&entry);
    // The writer refuses a file that is not frm's, or has changed.
    let earlier = entry.is_file().then(|| Contents::read(path)).flatten();
    let Some(lost) = earlier.and_then(|earlier| earlier.lost_in(contents)) else {
        return (Basis::Superseded(stamp), None);
    };
    let reason = format!(
        "would lose {lost}, since it is always written whole\n  \
         convert all at once, choose another output folder, or replace it with --force"
    );
    (Basis::Conflicting { stamp, reason }, Some(lost))
}
