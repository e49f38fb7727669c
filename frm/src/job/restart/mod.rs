//! A restart of a CIOlib or CDMlib solver on another decomposition.

mod recut;
mod target;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use dfi::{Dataset, Decomposition, Division, FileNaming, Planner};

use super::fconv;
use crate::feedback::{Messages, Problems};
use crate::job::request::Stage;
use crate::job::staged::{StagedField, tidy, warn_of_holes};
use crate::plan::{Arrangement, Mode, Plan, Unit, check_file_count};
use crate::source::{Access, Field, choose_steps, open_datasets, or_related};
use target::Target;

/// The target is in a file: `proc.txt`, or FFVC's input.
pub fn plan_described(stage: &Stage, path: &Path, access: Access<'_>) -> Result<Plan> {
    let datasets = stage.require_dfis().and_then(|()| open_datasets(&stage.dfis, access.messages));
    let source = datasets.as_ref().ok().map(|datasets| datasets[0].process().decomposition());
    let mut plan = match target::read(path, stage.ranks, source, access.messages)
        .map_err(|fault| or_related(fault, path))
    {
        Ok((Target::Fconv { input, ranks, division }, _)) => fconv::plan_stage(stage, &input, ranks, division, access),
        target => {
            stage.require_dfis()?;
            let mut problems = Problems::default();
            match (problems.note(target), problems.note(datasets)) {
                (Some((Target::Solver { ranks, place }, read)), Some(datasets)) => {
                    plan(stage, datasets, &ranks, &place, access).map(|mut plan| {
                        plan.inputs.extend(read);
                        plan
                    })
                }
                _ => Err(problems.into()),
            }
        }
    }?;
    plan.inputs.push(path.to_owned());
    Ok(plan)
}

/// The target is the first field's grid, or its double, divided as the command line says.
pub fn plan_divided(stage: &Stage, division: Option<Division>, refine: bool, access: Access<'_>) -> Result<Plan> {
    stage.require_dfis()?;
    let datasets = open_datasets(&stage.dfis, access.messages)?;
    let source = datasets[0].process().decomposition();
    let grid = if refine { source.grid().doubled()? } else { source.grid() };
    let division = division.map_or_else(|| Division::automatic(grid, stage.ranks.unwrap_or(1)), Ok)?;
    let target = Decomposition::regular(grid, division).map_err(|error| anyhow!("--division {error}"))?;
    let place = format!("the grid of {}", datasets[0].path().display());
    plan(stage, datasets, &target, &place, access)
}

/// `place` says where the target's grid was given.
fn plan(
    stage: &Stage,
    datasets: Vec<Arc<Dataset>>,
    target: &Decomposition,
    place: &str,
    access: Access<'_>,
) -> Result<Plan> {
    let mut problems = Problems::default();
    problems.note(check_grids(datasets.iter().map(|dataset| &**dataset), target, place));
    let fields = problems.note(choose_steps(datasets, &stage.steps, access)).unwrap_or_default();
    problems.into_result()?;
    plan_fields(stage, &fields, target, access.messages)
}

/// Fails for each dataset that cannot be read on the target's grid. `place` says where that was given.
pub fn check_grids<'a>(datasets: impl Iterator<Item = &'a Dataset>, target: &Decomposition, place: &str) -> Result<()> {
    let mut problems = Problems::default();
    for dataset in datasets {
        if let Err(error) = Planner::new(dataset.process().decomposition(), target.grid()) {
            problems.add(format!("{place}: {error}, so {} cannot be read on it", dataset.path().display()));
        }
    }
    problems.into_result()
}

/// Gives each rank of `target` what its reader opens of the fields.
pub fn plan_fields(stage: &Stage, fields: &[Field], target: &Decomposition, messages: Messages<'_>) -> Result<Plan> {
    let planners = fields.iter().map(|field| Planner::new(field.dataset.process().decomposition(), target.grid()));
    let planners = planners.collect::<Result<Vec<_>, _>>()?;
    for (field, &planner) in fields.iter().zip(&planners) {
        let consequence =
            if stage.recut { "those cells are written as zeros" } else { "the solver will find no values for them" };
        warn_of_holes(field, planner, target.boxes().iter().copied(), consequence, messages);
    }
    if matches!(stage.mode, Mode::Hardlink | Mode::Symlink) {
        fields.iter().for_each(|field| warn_of_reused_names(field, messages));
    }
    let mut plan = Plan::new(&stage.output, Arrangement::RankFolders);
    plan.geometry = Some((fields[0].dataset.process().clone(), target.grid()));
    if stage.recut {
        recut::add_units(&mut plan, fields, target)?;
    } else {
        plan.could_recut = fields.iter().all(|field| recut::check_format(field).is_ok());
        add_units(&mut plan, stage, fields, &planners, target, messages)?;
    }
    Ok(plan)
}

/// With one file for all steps, a job's output has the very names of its input.
fn warn_of_reused_names(field: &Field, messages: Messages<'_>) {
    if field.dataset.index().info().naming == FileNaming::Rank {
        messages.warn(format!(
            "{} has no step in its file names, so a job that writes this field into its rank folder destroys the source\n  \
             --mode copy is safe",
            field.dataset.path().display()
        ));
    }
}

fn add_units(
    plan: &mut Plan,
    stage: &Stage,
    fields: &[Field],
    planners: &[Planner<'_>],
    target: &Decomposition,
    messages: Messages<'_>,
) -> Result<()> {
    let (mut staged, mut files) = (StagedField::add_all(plan, fields, stage.coordinate_step, messages)?, 0);
    plan.units.reserve_exact(target.ranks());
    for (rank, &cells) in target.boxes().iter().enumerate() {
        let mut unit = Unit { rank, cells: Some(cells), ..Unit::default() };
        for (staged, &planner) in staged.iter_mut().zip(planners) {
            staged.dfis.give_to(&mut unit);
            staged.give(plan, &mut unit, planner, cells, 0..staged.field.steps.len());
        }
        files += unit.files.len();
        check_file_count(files)?;
        plan.units.push(tidy(unit));
    }
    staged.iter().for_each(|staged| staged.warn_of_missing_coordinates(messages));
    Ok(())
}
