//! The units of a conversion: one for each field, step and piece, in that order.

use std::sync::Arc;

use anyhow::Result;
use dfi::CellBox;

use crate::export::Output;
use crate::plan::{File, Fingerprint, Rule, Unit};

/// So many source ranks in a unit take about the memory of one file.
const RANKS_LIKE_A_FILE: usize = 64;

/// The rule of `frm convert`.
pub struct Conversion {
    /// Each with the number of its first unit.
    outputs: Vec<(usize, Arc<Output>)>,
    unit_count: usize,
}

/// What one unit is of.
struct Place {
    field: usize,
    step_place: usize,
    piece: usize,
}

impl Conversion {
    pub fn new(outputs: Vec<Arc<Output>>) -> Self {
        let mut unit_count = 0;
        let mut numbered = Vec::new();
        for output in outputs {
            let first_unit = unit_count;
            unit_count += output.steps.len() * output.pieces().len();
            numbered.push((first_unit, output));
        }
        Self {
            outputs: numbered,
            unit_count,
        }
    }

    fn place_of(&self, unit: usize) -> Place {
        let field = self
            .outputs
            .partition_point(|(first_unit, _)| *first_unit <= unit)
            - 1;
        let (first_unit, output) = &self.outputs[field];
        let pieces = output.pieces().len();
        Place {
            field,
            step_place: (unit - first_unit) / pieces,
            piece: (unit - first_unit) % pieces,
        }
    }

    /// A piece's coordinates, unless an earlier field of the same grid has them under the same
    /// name.
    fn coordinate_file(&self, field: usize, piece: usize) -> Result<Option<File>> {
        let of = |output: &Output| output.format().coordinate_file(output, piece);
        let Some(file) = of(&self.outputs[field].1)? else {
            return Ok(None);
        };
        for (_, earlier) in self.outputs[..field].iter().rev() {
            if piece < earlier.pieces().len()
                && let Some(other) = of(earlier)?
                && other.name == file.name
            {
                return Ok((!other.has_text_of(&file)).then_some(file));
            }
        }
        Ok(Some(file))
    }
}

impl Rule for Conversion {
    fn unit_count(&self) -> usize {
        self.unit_count
    }

    fn weight(&self, number: usize) -> usize {
        let (_, output) = &self.outputs[self.place_of(number).field];
        let source_ranks = output.series.dataset.process().decomposition().ranks();
        1 + source_ranks / output.pieces().len() / RANKS_LIKE_A_FILE
    }

    fn unit(&self, number: usize) -> Result<Unit> {
        let Place {
            field,
            step_place,
            piece,
        } = self.place_of(number);
        let (_, output) = &self.outputs[field];
        let mut unit = Unit::of_box(piece, output.pieces()[piece]);
        unit.source_ranks = output.source_ranks(piece)?.to_vec();
        unit.files.push(output.values_file(step_place, piece)?);
        unit.files.extend(
            output
                .format()
                .header_file(output, output.steps[step_place], piece),
        );
        if step_place == 0 {
            unit.files.extend(self.coordinate_file(field, piece)?);
        }
        Ok(unit)
    }

    fn cells(&self, number: usize) -> Option<CellBox> {
        let Place { field, piece, .. } = self.place_of(number);
        let (_, output) = &self.outputs[field];
        Some(output.pieces()[piece])
    }

    fn describe(&self, fingerprint: &mut Fingerprint) {
        for (_, output) in &self.outputs {
            output.describe(fingerprint);
        }
    }

    /// Names differ by step and by piece in the same way throughout. So a field's samples are all
    /// pieces of its first step, and the first piece of every other.
    fn samples(&self) -> Vec<usize> {
        let mut samples = Vec::new();
        for (first_unit, output) in &self.outputs {
            let pieces = output.pieces().len();
            samples.extend(*first_unit..first_unit + pieces);
            samples
                .extend((1..output.steps.len()).map(|step_place| first_unit + step_place * pieces));
        }
        samples
    }
}
