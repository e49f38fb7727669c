//! `--mode recut`: each rank gets new files that hold exactly its box.

use anyhow::{Result, bail};
use dfi::{Dataset, Decomposition, Process};

use crate::feedback::Problems;
use crate::job::staged::{Common, StagedDfis, tidy};
use crate::plan::{Plan, Read, Unit, check_file_count};
use crate::source::{Field, with_averages};
use crate::values::{self, Cutter, Inputs};

pub fn check_format(field: &Field) -> Result<()> {
    if field.dataset.layout(field.steps[0], 0).is_err() {
        let (path, format) = (field.dataset.path().display(), field.dataset.index().info().format);
        bail!(
            "{path} has {format} files, and only sph, bov and plot3d can be recut\n  leave out --mode recut to stage them whole"
        );
    }
    Ok(())
}

pub fn add_units(plan: &mut Plan, fields: &[Field], target: &Decomposition) -> Result<()> {
    let mut problems = Problems::default();
    for field in fields {
        problems.note(check_format(field));
    }
    problems.into_result()?;
    check_file_count(fields.iter().map(|field| field.steps.len() * target.ranks()).sum())?;

    let averaged =
        |field: &Field| Ok(Field { dataset: with_averages(&field.dataset, &field.steps)?, steps: field.steps.clone() });
    let fields = fields.iter().map(averaged).collect::<Result<Vec<_>>>()?;

    let mut units: Vec<_> =
        (0..).zip(target.boxes()).map(|(rank, &cells)| Unit { rank, cells: Some(cells), ..Unit::default() }).collect();
    let (mut common, mut previous) = (Common::default(), None::<(&Process, Process)>);
    for (number, field) in fields.iter().enumerate() {
        let (dataset, old) = (&field.dataset, field.dataset.process());
        let known = previous.take().filter(|(before, _)| before.text() == old.text());
        let process = known.map_or_else(|| old.redivided(target), |(_, new)| Ok(new))?;
        let cutter = Cutter::new(dataset, process.clone());
        let dfis = StagedDfis::add(plan, &mut common, field, number, &process, refined_coordinates(dataset, target)?)?;
        let (mut inputs, salt) = (Inputs::default(), values::salt(dataset));
        for (unit, &cells) in units.iter_mut().zip(target.boxes()) {
            dfis.give_to(unit);
            unit.reads.push(Read { index: dfis.index, cells, refined: false, steps: None });
            unit.source_ranks.extend(cutter.values(field.steps[0], cells)?.source_ranks()?);
            for &step in &field.steps {
                let content = cutter.values(step, cells)?.content(plan, &mut inputs, salt)?;
                unit.files.push(plan.add_field(
                    &dataset.index().field_name(step, unit.rank, target.ranks()),
                    cells,
                    content,
                ));
            }
        }
        previous = Some((old, process));
    }
    plan.units = units.into_iter().map(tidy).collect();
    Ok(())
}

/// For a non-uniform grid that doubles: its coordinate file with a new node in the middle of each cell.
fn refined_coordinates(dataset: &Dataset, target: &Decomposition) -> Result<Option<Vec<u8>>> {
    let is_refined = target.grid() != dataset.process().decomposition().grid();
    let Some(file) = dataset.process().coordinate_file().filter(|_| is_refined) else { return Ok(None) };
    let halved =
        |nodes: Vec<f64>| (0..2 * nodes.len() - 1).map(|n| nodes[n / 2].midpoint(nodes[n.div_ceil(2)])).collect();
    Ok(Some(file.encode(&dataset.node_coordinates()?.map(halved))))
}
