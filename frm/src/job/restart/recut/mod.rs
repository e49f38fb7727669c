//! `--mode recut`: each rank gets new files that hold exactly its box.

mod part;

use std::collections::HashSet;

use anyhow::Result;
use dfi::{CellBox, Decomposition, FileFormat, Process};

use super::new_grid;
use crate::feedback::Problems;
use crate::job::request::Stage;
use crate::job::staging::{
    CoordinateFiles, StagedDfis, require_one_field, require_same_nodes, warn_of_idle_step,
};
use crate::plan::{File, Fingerprint, Plan, Read, Rule, Unit, check_file_count};
use crate::source::{Access, Field, series_of};
use part::{RankFolder, RecutPart};

/// The rule of such a stage.
pub struct Recut {
    boxes: Vec<CellBox>,
    fields: Vec<RecutField>,
    files_of_a_rank: usize,
}

/// One field, with its DFIs for the new boxes.
struct RecutField {
    dfis: StagedDfis,
    parts: Vec<RecutPart>,
}

impl Recut {
    pub fn new(
        plan: &mut Plan,
        stage: &Stage,
        fields: &[Field],
        target: &Decomposition,
        access: Access<'_>,
    ) -> Result<Self> {
        check(fields, target)?;
        let mut coordinate_files = CoordinateFiles::default();
        let mut recut = Vec::new();
        // The fields of one run share their proc DFI, and so the new one.
        let mut last_redivided: Option<(&Process, Process)> = None;
        for (number, series) in series_of(fields).enumerate() {
            let old = series[series.len() - 1].dataset.process();
            let process = match last_redivided {
                Some((before, new)) if before.text() == old.text() => new,
                _ => old.redivided(target)?,
            };
            let mut parts = Vec::new();
            for part in series {
                parts.push(RecutPart::new(plan, stage, part, &process, access)?);
            }
            require_same_nodes(series, |place| {
                parts[place].cutter.sampling().nodes(&series[place].dataset)
            })?;
            let cut: Vec<_> = parts
                .iter()
                .map(|part| (&part.field, &part.cutter))
                .collect();
            let new_grid = new_grid::of(stage, &cut, access)?;
            let series: Vec<_> = parts.iter().map(|part| part.field.clone()).collect();
            let dfis = StagedDfis::new(
                plan,
                &mut coordinate_files,
                &series,
                number,
                &process,
                Some(new_grid),
                access.messages,
            )?;
            recut.push(RecutField { dfis, parts });
            last_redivided = Some((old, process));
        }
        let is_fub = |field: &Field| field.dataset.index().info().format == FileFormat::Fub;
        if !fields.iter().any(is_fub) {
            warn_of_idle_step(stage.coordinate_step, access.messages);
        }
        let dfis: usize = recut.iter().map(|field| field.dfis.files.len()).sum();
        let steps: usize = fields.iter().map(|field| field.steps.len()).sum();
        Ok(Self {
            boxes: target.boxes().to_vec(),
            fields: recut,
            files_of_a_rank: dfis + steps,
        })
    }
}

fn check(fields: &[Field], target: &Decomposition) -> Result<()> {
    let mut problems = Problems::default();
    for parts in series_of(fields) {
        problems.note(require_one_field(parts));
    }
    problems.into_result()?;
    let steps: usize = fields.iter().map(|field| field.steps.len()).sum();
    check_file_count(steps.saturating_mul(target.ranks()))
}

impl Rule for Recut {
    fn unit_count(&self) -> usize {
        self.boxes.len()
    }

    fn weight(&self, _: usize) -> usize {
        self.files_of_a_rank
    }

    fn unit(&self, rank: usize) -> Result<Unit> {
        let cells = self.boxes[rank];
        let mut unit = Unit::of_box(rank, cells);
        for RecutField { dfis, parts } in &self.fields {
            unit.reads.push(Read {
                index: dfis.index_name.clone(),
                cells,
                refined: false,
                steps: None,
            });
            unit.files.extend_from_slice(&dfis.files);
            let mut folder = RankFolder {
                unit: &mut unit,
                cells,
                ranks: self.boxes.len(),
                index: &dfis.index,
                fub_names: HashSet::new(),
            };
            for part in parts {
                part.add_files(&mut folder)?;
            }
        }
        Ok(unit)
    }

    fn cells(&self, rank: usize) -> Option<CellBox> {
        Some(self.boxes[rank])
    }

    /// The new DFIs say which steps and boxes there are.
    fn describe(&self, fingerprint: &mut Fingerprint) {
        fingerprint.text("recut");
        for recut in &self.fields {
            File::describe_all(&recut.dfis.files, fingerprint);
            for part in &recut.parts {
                part.describe(fingerprint);
            }
        }
    }
}
