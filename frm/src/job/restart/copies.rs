//! The usual restart: each rank gets the old files that its box meets.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::Result;
use dfi::{CellBox, Decomposition, Grid};

use crate::job::staging::{CopiedField, Coverage};
use crate::plan::{File, Fingerprint, Rule, Unit, check_file_count};

/// The rule of such a stage.
pub struct Copies {
    grid: Grid,
    boxes: Vec<CellBox>,
    fields: Vec<(CopiedField, Arc<Coverage>)>,
    /// Of all the fields.
    dfis: Vec<File>,
}

impl Copies {
    pub fn new(fields: Vec<CopiedField>, target: &Decomposition) -> Result<Self> {
        let dfis: Vec<_> = fields
            .iter()
            .flat_map(|field| field.dfis.files.clone())
            .collect();
        let mut covered: Vec<(CopiedField, Arc<Coverage>)> = Vec::new();
        for field in fields {
            // The fields of one run share their boxes.
            let coverage = match covered.last() {
                Some((before, coverage)) if std::ptr::eq(before.source(), field.source()) => {
                    coverage.clone()
                }
                _ => Arc::new(Coverage::new(&field, target.boxes(), target.grid())?),
            };
            covered.push((field, coverage));
        }
        let rule = Self {
            grid: target.grid(),
            boxes: target.boxes().to_vec(),
            fields: covered,
            dfis,
        };
        check_file_count((0..target.ranks()).map(|rank| rule.weight(rank)).sum())?;
        Ok(rule)
    }
}

impl Rule for Copies {
    fn unit_count(&self) -> usize {
        self.boxes.len()
    }

    fn weight(&self, rank: usize) -> usize {
        let field_files = self
            .fields
            .iter()
            .map(|(field, coverage)| coverage.files(field, rank));
        self.dfis.len() + field_files.sum::<usize>()
    }

    fn unit(&self, rank: usize) -> Result<Unit> {
        let cells = self.boxes[rank];
        let mut unit = Unit::of_box(rank, cells);
        let mut pieces = Vec::with_capacity(self.weight(rank));
        for (number, (field, coverage)) in self.fields.iter().enumerate() {
            pieces.extend(
                coverage
                    .pieces(field, rank)
                    .map(|(first_reader, piece)| (first_reader, number, piece)),
            );
            unit.add_source_ranks(coverage.ranks_of(rank));
            unit.reads
                .push(field.read(cells, self.grid, &field.field.steps));
        }
        pieces.sort_unstable();

        unit.files.reserve(self.dfis.len() + pieces.len());
        unit.files.extend_from_slice(&self.dfis);
        let mut fub_names = vec![HashSet::new(); self.fields.len()];
        for (_, number, piece) in pieces {
            self.fields[number]
                .0
                .add_files(piece, &mut unit.files, &mut fub_names[number]);
        }
        Ok(unit)
    }

    fn cells(&self, rank: usize) -> Option<CellBox> {
        Some(self.boxes[rank])
    }

    /// The DFIs say which steps there are, and the source's boxes.
    fn describe(&self, fingerprint: &mut Fingerprint) {
        fingerprint.text(&format!("copies on {}", self.grid));
        fingerprint.boxes(&self.boxes);
        File::describe_all(&self.dfis, fingerprint);
        for (field, _) in &self.fields {
            field.describe(fingerprint);
        }
    }
}
