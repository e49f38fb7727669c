//! The units of a conversion: one for each output, step and piece, in that order. After those
//! comes one for each piece of a data set whose files hold all steps.

use std::sync::Arc;

use anyhow::Result;
use dfi::CellBox;

use crate::export::{Folder, Format, JoinedFiles, Output, OutputTimeline};
use crate::plan::{File, Fingerprint, Rule, Unit};

/// So many source ranks in a unit take about the memory of one file.
const RANKS_LIKE_A_FILE: usize = 64;

/// The head of a file with all steps takes about the memory of so many others.
const FILES_LIKE_A_HEAD: usize = 32;

/// A data set that is written.
pub struct Target {
    pub format: &'static dyn Format,
    pub timeline: OutputTimeline,
}

/// The rule of `frm convert`.
pub struct Conversion {
    parts: Vec<Part>,
    /// Each with its first unit.
    joined: Vec<(usize, JoinedFiles)>,
    unit_count: usize,
}

/// One output, and where its units begin.
struct Part {
    first_unit: usize,
    format: &'static dyn Format,
    output: Arc<Output>,
}

/// What one unit is of.
struct Place {
    part: usize,
    step_place: usize,
    piece: usize,
}

impl Conversion {
    pub fn new(targets: &[Target], folder: &Folder<'_>) -> Self {
        let joins_steps =
            |target: &&Target| target.format.joins_steps(&target.timeline.last().info);
        let mut unit_count = 0;
        let mut parts = Vec::new();
        for target in targets.iter().filter(|target| !joins_steps(target)) {
            for output in target.timeline.parts() {
                parts.push(Part {
                    first_unit: unit_count,
                    format: target.format,
                    output: output.clone(),
                });
                unit_count += output.steps.len() * output.pieces().len();
            }
        }
        let mut joined = Vec::new();
        for Target { format, timeline } in targets.iter().filter(joins_steps) {
            joined.push((unit_count, JoinedFiles::new(*format, timeline, folder)));
            unit_count += timeline.last().pieces().len();
        }
        Self {
            parts,
            joined,
            unit_count,
        }
    }

    /// The data set and the piece of a unit that has all steps.
    fn joined_piece(&self, unit: usize) -> Option<(&JoinedFiles, usize)> {
        let (first_unit, files) = self.joined.iter().rfind(|(first, _)| *first <= unit)?;
        Some((files, unit - first_unit))
    }

    fn place_of(&self, unit: usize) -> Place {
        let part = self.parts.partition_point(|part| part.first_unit <= unit) - 1;
        let within = unit - self.parts[part].first_unit;
        let pieces = self.parts[part].output.pieces().len();
        Place {
            part,
            step_place: within / pieces,
            piece: within % pieces,
        }
    }

    /// A piece's coordinates, unless an earlier output of the same grid has them under the same
    /// name.
    fn coordinate_file(&self, part: usize, piece: usize) -> Result<Option<File>> {
        let of = |part: &Part| part.format.coordinate_file(&part.output, piece);
        let Some(file) = of(&self.parts[part])? else {
            return Ok(None);
        };
        for earlier in self.parts[..part].iter().rev() {
            if piece < earlier.output.pieces().len()
                && let Some(other) = of(earlier)?
                && other.name == file.name
            {
                return Ok((!is_same_content(&other, &file)).then_some(file));
            }
        }
        Ok(Some(file))
    }
}

/// For coordinates, which have no sources.
fn is_same_content(one: &File, other: &File) -> bool {
    match one.recipe().zip(other.recipe()) {
        Some((one, other)) => one.digest() == other.digest(),
        None => one.has_text_of(other),
    }
}

/// As yet without files.
fn unit_of(outputs: &[Arc<Output>], piece: usize) -> Result<Unit> {
    let mut unit = Unit::of_box(piece, outputs[0].pieces()[piece]);
    for feed in outputs.iter().flat_map(|output| &output.feeds) {
        unit.add_source_ranks(feed.source_ranks(piece)?.iter().copied());
    }
    Ok(unit)
}

fn weight_of_a_step(output: &Output) -> usize {
    1 + output.source_files_in_a_step() / output.pieces().len() / RANKS_LIKE_A_FILE
}

impl Rule for Conversion {
    fn unit_count(&self) -> usize {
        self.unit_count
    }

    fn weight(&self, number: usize) -> usize {
        let Some((files, _)) = self.joined_piece(number) else {
            return weight_of_a_step(&self.parts[self.place_of(number).part].output);
        };
        let weight = |output: &Arc<Output>| output.steps.len() * weight_of_a_step(output);
        let of_steps: usize = files.timeline().parts().iter().map(weight).sum();
        FILES_LIKE_A_HEAD + of_steps
    }

    fn unit(&self, number: usize) -> Result<Unit> {
        if let Some((files, piece)) = self.joined_piece(number) {
            let mut unit = unit_of(files.timeline().parts(), piece)?;
            unit.files.push(files.file(piece)?);
            return Ok(unit);
        }
        let Place {
            part,
            step_place,
            piece,
        } = self.place_of(number);
        let Part { format, output, .. } = &self.parts[part];
        let mut unit = unit_of(std::slice::from_ref(output), piece)?;
        unit.files
            .push(format.values_file(output, step_place, piece)?);
        unit.files
            .extend(format.header_file(output, output.steps[step_place], piece)?);
        if step_place == 0 {
            unit.files.extend(self.coordinate_file(part, piece)?);
        }
        Ok(unit)
    }

    fn cells(&self, number: usize) -> Option<CellBox> {
        if let Some((files, piece)) = self.joined_piece(number) {
            return Some(files.timeline().last().pieces()[piece]);
        }
        let Place { part, piece, .. } = self.place_of(number);
        let output = &self.parts[part].output;
        Some(output.pieces()[piece])
    }

    fn describe(&self, fingerprint: &mut Fingerprint) {
        for Part { output, .. } in &self.parts {
            output.describe(fingerprint);
        }
        for (_, files) in &self.joined {
            for output in files.timeline().parts() {
                output.describe(fingerprint);
            }
        }
    }

    /// Names differ by step and by piece in the same way throughout. So an output's samples are
    /// all pieces of its first step, and the first piece of every other.
    fn samples(&self) -> Vec<usize> {
        let mut samples = Vec::new();
        for Part {
            first_unit, output, ..
        } in &self.parts
        {
            let pieces = output.pieces().len();
            samples.extend(*first_unit..first_unit + pieces);
            samples
                .extend((1..output.steps.len()).map(|step_place| first_unit + step_place * pieces));
        }
        if let Some(&(first_unit, _)) = self.joined.first() {
            samples.extend(first_unit..self.unit_count);
        }
        samples
    }
}
