//! A restart of a CIOlib or CDMlib solver on another decomposition.

mod copies;
mod recut;
mod target;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use dfi::{Dataset, Decomposition, Division, FileNaming, Planner};

use super::fconv;
use super::planned::Planned;
use super::request::Stage;
use super::staging::{CopiedField, warn_of_holes};
use crate::feedback::{Messages, Problems};
use crate::plan::{Arrangement, Mode, Plan};
use crate::report::Mapping;
use crate::source::{Access, Field, choose_steps, open_datasets, or_related};
use copies::Copies;
use recut::Recut;
use target::Target;

/// The target is in a file: `proc.txt`, or FFVC's input.
pub fn plan_described(stage: &Stage, path: &Path, access: Access<'_>) -> Result<Planned> {
    let datasets = stage
        .require_dfis()
        .and_then(|()| open_datasets(&stage.dfis, access));
    let source = datasets
        .as_ref()
        .ok()
        .map(|datasets| datasets[0].process().decomposition());
    let target = target::read(path, stage.ranks, source, access.messages)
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
            let mut planned = plan(stage, datasets, &ranks, &place, access)?;
            planned.plan.inputs.extend(also_read);
            planned
        }
    };
    planned.plan.inputs.push(path.to_owned());
    Ok(planned)
}

/// The target is the first field's grid, or its double, divided as the command line says.
pub fn plan_divided(
    stage: &Stage,
    division: Option<Division>,
    refine: bool,
    access: Access<'_>,
) -> Result<Planned> {
    stage.require_dfis()?;
    let datasets = open_datasets(&stage.dfis, access)?;
    let source = datasets[0].process().decomposition();
    let grid = if refine {
        source.grid().doubled()?
    } else {
        source.grid()
    };
    let division = match division {
        Some(division) => division,
        None => Division::automatic(grid, stage.ranks.unwrap_or(1))?,
    };
    let target =
        Decomposition::regular(grid, division).map_err(|error| anyhow!("--division {error}"))?;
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
) -> Result<Planned> {
    let mut problems = Problems::default();
    problems.note(check_grids(
        datasets.iter().map(|dataset| &**dataset),
        target,
        place,
    ));
    let fields = problems
        .note(choose_steps(datasets, &stage.steps, access))
        .unwrap_or_default();
    problems.into_result()?;
    plan_fields(stage, fields, target, access)
}

/// Fails for each dataset that cannot be read on the target's grid. `place` says where that was
/// given.
pub fn check_grids<'a>(
    datasets: impl Iterator<Item = &'a Dataset>,
    target: &Decomposition,
    place: &str,
) -> Result<()> {
    let mut problems = Problems::default();
    for dataset in datasets {
        if let Err(error) = Planner::new(dataset.process().decomposition(), target.grid()) {
            problems.add(format!(
                "{place}: {error}, so {} cannot be read on it",
                dataset.path().display()
            ));
        }
    }
    problems.into_result()
}

/// Gives each rank of `target` what its reader opens of the fields.
pub fn plan_fields(
    stage: &Stage,
    fields: Vec<Field>,
    target: &Decomposition,
    access: Access<'_>,
) -> Result<Planned> {
    let messages = access.messages;
    let consequence = if stage.recut {
        "those cells are written as zeros"
    } else {
        "the solver will find no values for them"
    };
    for field in &fields {
        let planner = Planner::new(field.dataset.process().decomposition(), target.grid())?;
        warn_of_holes(
            field,
            planner,
            target.boxes().iter().copied(),
            consequence,
            messages,
        );
        if matches!(stage.mode, Mode::Hardlink | Mode::Symlink) {
            warn_of_reused_names(field, messages);
        }
    }
    let mut planned = Planned::from(Plan::new(&stage.output, Arrangement::RankFolders));
    planned.mapping = Some(Mapping {
        source: fields[0].dataset.process().clone(),
        grid: target.grid(),
    });
    let plan = &mut planned.plan;
    if stage.recut {
        plan.rule = Box::new(Recut::new(plan, &fields, target, access.threads)?);
        return Ok(planned);
    }
    if stage.mode == Mode::Copy
        && fields
            .iter()
            .all(|field| recut::check_format(field).is_ok())
    {
        planned.smaller_way = Some("`--mode recut` gives each rank only its own cells");
    }
    let fields = CopiedField::all(plan, fields, stage.coordinate_step, access)?;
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
