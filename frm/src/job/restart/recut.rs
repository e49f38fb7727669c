//! `--mode recut`: each rank gets new files that hold exactly its box.

use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Decomposition, Process};

use super::new_grid;
use crate::export::Cutter;
use crate::feedback::Problems;
use crate::job::request::Stage;
use crate::job::staging::{
    CoordinateFiles, StagedDfis, require_one_field, require_same_nodes, warn_of_zeros,
};
use crate::plan::{
    FieldFiles, FieldSources, File, Fingerprint, Plan, Read, Rule, Unit, check_file_count,
};
use crate::source::{Access, Field, series_of, with_averages};

pub fn check_format(field: &Field) -> Result<()> {
    if field.dataset.layout(field.steps[0], 0).is_err() {
        bail!(
            "{} has {} files, and only sph, bov and plot3d can be recut\n  \
             without --mode recut and on their own grid, they are staged whole",
            field.dataset.path().display(),
            field.dataset.index().info().format
        );
    }
    Ok(())
}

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

/// The steps that one run gives a field.
struct RecutPart {
    field: Field,
    cutter: Cutter,
    sources: FieldSources,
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
                new_grid,
            )?;
            recut.push(RecutField { dfis, parts });
            last_redivided = Some((old, process));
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
    for field in fields {
        problems.note(check_format(field));
    }
    for parts in series_of(fields) {
        problems.note(require_one_field(parts));
    }
    problems.into_result()?;
    let steps: usize = fields.iter().map(|field| field.steps.len()).sum();
    check_file_count(steps.saturating_mul(target.ranks()))
}

impl RecutPart {
    fn new(
        plan: &mut Plan,
        stage: &Stage,
        field: &Field,
        process: &Process,
        access: Access<'_>,
    ) -> Result<Self> {
        let steps = field.steps.clone();
        let dataset = with_averages(&field.dataset, &steps, access.threads)?;
        let cutter = Cutter::new(&dataset, process.clone(), stage.interpolation)?;
        let boxes = process.decomposition().boxes().iter().copied();
        warn_of_zeros(field, cutter.sampling(), boxes, access.messages)?;
        Ok(Self {
            sources: plan
                .sources
                .add_field(&dataset, steps.clone(), FieldFiles::Values),
            field: Field { dataset, steps },
            cutter,
        })
    }

    fn add_files(&self, unit: &mut Unit, cells: CellBox, ranks: usize) -> Result<()> {
        let Field { dataset, steps } = &self.field;
        let source_ranks: Arc<[usize]> = self.cutter.series.source_ranks(cells)?.into();
        unit.add_source_ranks(source_ranks.iter().copied());
        let contents = self
            .cutter
            .contents(steps, cells, self.sources, &source_ranks);
        for (&step, content) in steps.iter().zip(contents) {
            let name = dataset.index().field_name(step, unit.rank, ranks);
            unit.files.push(File::field(name, cells, content?));
        }
        Ok(())
    }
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
            for part in parts {
                part.add_files(&mut unit, cells, self.boxes.len())?;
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
            for RecutPart { cutter, .. } in &recut.parts {
                fingerprint.number(cutter.series.source_digest());
                if cutter.sampling().is_regridded() {
                    fingerprint.text(&format!("{:?}", cutter.sampling()));
                }
            }
        }
    }
}
