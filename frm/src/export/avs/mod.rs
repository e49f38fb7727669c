//! AVS field data: a `.fld` that points into the `.dat` of each step and a `.cod` of coordinates.

mod earlier;
mod text;

use std::sync::Arc;

use anyhow::Result;
use dfi::DataType;
use xxhash_rust::xxh3::xxh3_64;

use super::earlier::Earlier;
use super::folder::Folder;
use super::format::Format;
use super::output::Output;
use super::timeline::OutputTimeline;
use super::traits::Traits;
use super::value_file::Frame;
use crate::feedback::Amount;
use crate::plan::{File, Role};
use text::{Instant, coordinates_name, coordinates_text, field_text};

/// Bare node values for each step and piece, and a `.fld` and a `.cod` for each piece.
pub struct Avs;

impl Format for Avs {
    fn traits(&self) -> Traits {
        use DataType::{Float32, Float64, Int8, Int16, Int32};
        Traits {
            at_nodes: true,
            data_types: Some(&[Int8, Int16, Int32, Float32, Float64]),
            holds_non_uniform_grids: true,
            has_one_grid_for_all_steps: true,
            can_name_any_file: false,
            ..Traits::plain("avs", "dat")
        }
    }

    fn frame(&self, _: &Output, _: u64, _: usize) -> Result<Frame> {
        Ok(Frame::fixed("", ""))
    }

    fn coordinate_file(&self, output: &Output, piece: usize) -> Result<Option<File>> {
        let name = coordinates_name(output, piece);
        let text = coordinates_text(output, piece);
        Ok(Some(output.text_file(name, Role::Input, text)))
    }

    fn listings(&self, timeline: &OutputTimeline, folder: &Folder<'_>) -> Result<Vec<File>> {
        let pieces = timeline.last().pieces().len();
        let phase = folder.begin_reading(Amount::Files(pieces));
        let mut found = folder.access.threads.try_map(pieces, |piece| {
            phase.advance(1);
            earlier::read(timeline, piece, folder)
        })?;
        drop(phase);
        // One warning or refusal stands for all pieces.
        let mut losing = found.iter_mut().filter(|earlier| earlier.loss.is_some());
        if let Some(loss) = losing.next().and_then(|first| first.loss.as_ref()) {
            folder.warn_of(loss);
        }
        losing.for_each(|later| later.loss = None);
        let file = |(piece, earlier)| field_file(timeline, piece, earlier);
        Ok(found.into_iter().enumerate().map(file).collect())
    }
}

fn field_file(timeline: &OutputTimeline, piece: usize, earlier: Earlier<Instant>) -> File {
    let output = timeline.last();
    let digest_alone = || xxh3_64(field_text(output, piece, &instants(timeline, &[])).as_bytes());
    let basis = earlier.basis(digest_alone);
    let kept = Arc::new(earlier.kept);
    let text = {
        let timeline = timeline.clone();
        let kept = kept.clone();
        move |output: &Output| field_text(output, piece, &instants(&timeline, &kept))
    };
    let timeline = timeline.clone();
    let needs = move |output: &Output| {
        let instants = instants(&timeline, &kept).into_iter();
        let values = instants.map(|instant| output.values_name(instant.step, piece));
        values.chain([coordinates_name(output, piece)]).collect()
    };
    let name = output.name(None, piece, "fld");
    output.listing(name, text, needs).based_on(basis)
}

/// Those of the timeline and the `kept` ones, by step.
fn instants(timeline: &OutputTimeline, kept: &[Instant]) -> Vec<Instant> {
    let mut instants = kept.to_vec();
    for output in timeline.parts() {
        instants.extend(output.steps.iter().map(|&step| Instant {
            step,
            time: output.time(step),
        }));
    }
    instants.sort_by_key(|instant| instant.step);
    instants
}
