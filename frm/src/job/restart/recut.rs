//! `--mode recut`: each rank gets new files that hold exactly its box.

use std::sync::Arc;

use anyhow::{Result, bail};
use dfi::{CellBox, Dataset, Decomposition, Process};

use crate::export::Cutter;
use crate::feedback::Problems;
use crate::job::staging::{CoordinateFiles, StagedDfis};
use crate::plan::{
    FieldFiles, FieldSources, File, Fingerprint, Plan, Read, Rule, Unit, check_file_count,
};
use crate::source::{Field, with_averages};
use crate::sys::Threads;

pub fn check_format(field: &Field) -> Result<()> {
    if field.dataset.layout(field.steps[0], 0).is_err() {
        bail!(
            "{} has {} files, and only sph, bov and plot3d can be recut\n  \
             leave out --mode recut to stage them whole",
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
    field: Field,
    dfis: StagedDfis,
    cutter: Cutter,
    sources: FieldSources,
}

impl Recut {
    pub fn new(
        plan: &mut Plan,
        fields: &[Field],
        target: &Decomposition,
        threads: Threads,
    ) -> Result<Self> {
        let mut problems = Problems::default();
        for field in fields {
            problems.note(check_format(field));
        }
        problems.into_result()?;
        check_file_count(
            fields
                .iter()
                .map(|field| field.steps.len() * target.ranks())
                .sum(),
        )?;

        let mut coordinate_files = CoordinateFiles::default();
        let mut recut = Vec::new();
        // The fields of one run share their proc DFI, and so the new one.
        let mut last_redivided: Option<(&Process, Process)> = None;
        for (number, field) in fields.iter().enumerate() {
            let old = field.dataset.process();
            let process = match last_redivided {
                Some((before, new)) if before.text() == old.text() => new,
                _ => old.redivided(target)?,
            };
            let dataset = with_averages(&field.dataset, &field.steps, threads)?;
            let coordinates = refined_coordinates(&dataset, target)?;
            let field = Field {
                dataset,
                steps: field.steps.clone(),
            };
            recut.push(RecutField {
                dfis: StagedDfis::new(
                    plan,
                    &mut coordinate_files,
                    &field,
                    number,
                    &process,
                    coordinates,
                )?,
                cutter: Cutter::new(&field.dataset, process.clone()),
                sources: plan.sources.add_field(
                    &field.dataset,
                    field.steps.clone(),
                    FieldFiles::Values,
                ),
                field,
            });
            last_redivided = Some((old, process));
        }
        let files_of_a_rank = recut
            .iter()
            .map(|recut| recut.dfis.files.len() + recut.field.steps.len())
            .sum();
        Ok(Self {
            boxes: target.boxes().to_vec(),
            fields: recut,
            files_of_a_rank,
        })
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
        for RecutField {
            field,
            dfis,
            cutter,
            sources,
        } in &self.fields
        {
            let source_ranks: Arc<[usize]> = cutter.series.source_ranks(cells)?.into();
            unit.add_source_ranks(source_ranks.iter().copied());
            unit.reads.push(Read {
                index: dfis.index_name.clone(),
                cells,
                refined: false,
                steps: None,
            });
            unit.files.extend_from_slice(&dfis.files);
            let contents = cutter.contents(&field.steps, cells, *sources, &source_ranks);
            for (&step, content) in field.steps.iter().zip(contents) {
                let name = field
                    .dataset
                    .index()
                    .field_name(step, rank, self.boxes.len());
                unit.files.push(File::field(name, cells, content?));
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
            fingerprint.number(recut.cutter.series.source_digest());
        }
    }
}

/// For a non-uniform grid that doubles: its coordinate file with a new node in the middle of each
/// cell.
fn refined_coordinates(dataset: &Dataset, target: &Decomposition) -> Result<Option<Vec<u8>>> {
    let is_refined = target.grid() != dataset.process().decomposition().grid();
    let Some(file) = dataset.process().coordinate_file().filter(|_| is_refined) else {
        return Ok(None);
    };
    let halved = |nodes: Vec<f64>| {
        (0..2 * nodes.len() - 1)
            .map(|n| nodes[n / 2].midpoint(nodes[n.div_ceil(2)]))
            .collect()
    };
    Ok(Some(file.encode(&dataset.node_coordinates()?.map(halved))))
}
