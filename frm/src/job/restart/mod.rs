//! A restart of a CIOlib or CDMlib solver on another decomposition.

mod copies;
mod grids;
mod new_grid;
mod recut;
mod target;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use dfi::{Dataset, Decomposition, Division, FileNaming, Planner};

use super::fconv;
use super::planned::Planned;
use super::request::Stage;
use super::staging::{CopiedField, warn_of_holes};
use crate::feedback::{Messages, Problems};
use crate::plan::{Arrangement, Mode, Plan};
use crate::report::Mapping;
use crate::source::{
    Access, Field, Timeline, can_be_staged_whole, choose_steps, open_datasets, or_related,
    series_of,
};
use copies::Copies;
pub use grids::{check_grids, check_region, is_readable_on};
use recut::Recut;
use target::Target;

/// The target is in a file: `proc.txt`, or FFVC's input.
pub fn plan_described(stage: &Stage, path: &Path, access: Access<'_>) -> Result<Planned> {
    let datasets = stage
        .require_dfis()
        .and_then(|()| open_datasets(&stage.dfis, access));
    let source = datasets.as_ref().ok().and_then(|datasets| newest(datasets));
    let target = target::read(path, stage, source.as_deref(), access.messages)
        .map_err(|fault| or_related(fault, path));
    let mut planned = match target {
        Ok((
            Target::Fconv {
                input,
                ranks,
                division,
            },
            _,
        )) => fconv::plan(stage, &input, ranks, division, access)?,
        target => {
            stage.require_dfis()?;
            let mut problems = Problems::default();
            let target = problems.note(target);
            let datasets = problems.note(datasets);
            let Some(((Target::Solver { ranks, place }, also_read), datasets)) =
                target.zip(datasets)
            else {
                return Err(problems.into());
            };
            if let Some(asked) = stage.grid.filter(|&asked| asked != ranks.grid()) {
                bail!(
                    "{place}: the grid is {}, but --grid asks for {asked}",
                    ranks.grid()
                );
            }
            let fields = choose_steps(datasets, &stage.steps, access)?;
            let mut planned = plan(stage, fields, &ranks, &place, access)?;
            planned.plan.inputs.extend(also_read);
            planned
        }
    };
    planned.plan.inputs.push(path.to_owned());
    Ok(planned)
}

/// The target is `--grid`, or else the first field's grid or its double, divided as the command
/// line says.
pub fn plan_divided(
    stage: &Stage,
    division: Option<Division>,
    refine: bool,
    access: Access<'_>,
) -> Result<Planned> {
    stage.require_dfis()?;
    let datasets = open_datasets(&stage.dfis, access)?;
    let fields = choose_steps(datasets, &stage.steps, access)?;
    let first = series_of(&fields).next().and_then(<[Field]>::last);
    let source = &first.context("there is no field")?.dataset;
    let own = source.process().decomposition().grid();
    let grid = match stage.grid {
        Some(grid) => grid,
        None if refine => own.doubled()?,
        None => own,
    };
    let division = match division {
        Some(division) => division,
        None => Division::automatic(grid, stage.ranks.unwrap_or(1))?,
    };
    let target =
        Decomposition::regular(grid, division).map_err(|error| anyhow!("--division {error}"))?;
    let place = format!("the grid of {}", source.path().display());
    if stage.recut && stage.grid.is_none() {
        grids::warn_of_other_grids(&fields, grid, &place, access.messages);
    }
    plan(stage, fields, &target, &place, access)
}

/// The last run of the first field.
fn newest(datasets: &[Arc<Dataset>]) -> Option<Arc<Dataset>> {
    let timelines = Timeline::of_each_field(datasets);
    timelines.first()?.runs().last().cloned()
}

/// In the mode that `stage` asks for, but files that no solver reads are recut. `place` says where
/// the target's grid was given.
pub fn plan(
    stage: &Stage,
    fields: Vec<Field>,
    target: &Decomposition,
    place: &str,
    access: Access<'_>,
) -> Result<Planned> {
    let foreign = fields
        .iter()
        .find(|field| !can_be_staged_whole(&field.dataset));
    if let Some(field) = foreign.filter(|_| stage.mode != Mode::Copy) {
        bail!(
            "no solver reads {} as it is, so there is nothing to link to
  use --mode recut",
            field.dataset.path().display()
        );
    }
    if stage.recut {
        return plan_recut(stage, &fields, target, access);
    }
    let datasets = fields.iter().map(|field| &*field.dataset);
    check_grids(datasets, target.grid(), place)?;
    if foreign.is_some() {
        return plan_recut(stage, &fields, target, access);
    }
    plan_copies(stage, &fields, target, access)
}

fn empty_plan(stage: &Stage, fields: &[Field], target: &Decomposition) -> Planned {
    let mut planned = Planned::from(Plan::new(&stage.output, Arrangement::RankFolders));
    planned.mapping = Some(Mapping {
        source: fields[0].dataset.process().clone(),
        grid: target.grid(),
    });
    planned
}

/// Gives each rank of `target` new files of its own cells, on any grid.
pub fn plan_recut(
    stage: &Stage,
    fields: &[Field],
    target: &Decomposition,
    access: Access<'_>,
) -> Result<Planned> {
    let mut planned = empty_plan(stage, fields, target);
    let rule = Recut::new(&mut planned.plan, stage, fields, target, access)?;
    planned.plan.rule = Box::new(rule);
    Ok(planned)
}

/// Gives each rank of `target` the files that its reader opens of the fields.
fn plan_copies(
    stage: &Stage,
    fields: &[Field],
    target: &Decomposition,
    access: Access<'_>,
) -> Result<Planned> {
    let messages = access.messages;
    for field in fields {
        warn_of_holes(
            field,
            Planner::new(field.dataset.process().decomposition(), target.grid())?,
            target.boxes().iter().copied(),
            "the solver will find no values for them",
            messages,
        );
        if matches!(stage.mode, Mode::Hardlink | Mode::Symlink) {
            warn_of_reused_names(field, messages);
        }
    }
    let mut planned = empty_plan(stage, fields, target);
    if stage.mode == Mode::Copy {
        planned.smaller_way = Some("`--mode recut` gives each rank only its own cells");
    }
    let plan = &mut planned.plan;
    let fields = CopiedField::all(plan, series_of(fields), stage.coordinate_step, access)?;
    plan.rule = Box::new(Copies::new(fields, target)?);
    Ok(planned)
}

/// With one file for all steps, a job's output has the very names of its input.
fn warn_of_reused_names(field: &Field, messages: Messages<'_>) {
    if field.dataset.index().info().naming == FileNaming::Rank {
        messages.warn(format!(
            "{} has no step in its file names, so a job that writes this field into its rank \
             folder destroys the source\n  --mode copy is safe",
            field.dataset.path().display()
        ));
    }
}
