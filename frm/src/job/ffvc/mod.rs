//! A job of FFVC: all that its input makes each rank open, and a copy of the input that works in the rank folders.

mod files;
mod indexes;
pub mod input;
mod origin;
mod outputs;
mod particles;
mod session;
mod staged_inputs;
mod verify;

use std::path::{Path, PathBuf};

use anyhow::Result;
use dfi::{Decomposition, Division};

use super::planned::Planned;
use super::restart;
use crate::feedback::Messages;
use crate::job::domain_info::Domain;
use crate::job::request::Stage;
use crate::plan::{Arrangement, File, ListedUnits, Mode, Plan, Role, Text, Unit};
use crate::source::{Access, or_related};
use crate::sys::paths;

use input::Input;
use origin::{Origin, Search};
use particles::Handover;
use session::Session;
pub use staged_inputs::ask;

/// The plan, and the input as the job will get it. `division` replaces the input's own.
pub fn plan(
    stage: &Stage,
    path: &Path,
    division: Option<Division>,
    access: Access<'_>,
) -> Result<(Planned, Input)> {
    let mut input = Input::read(path).map_err(|fault| or_related(fault, path))?;
    if let Some(division) = division {
        input.set("DomainInfo/GlobalDivision", division.parts())?;
    }
    let session = Session::read(&input)?;
    indexes::format(&input)?;
    let folder = origin::folder_of_run(&stage.dfis)?;
    let folder = folder.as_deref();
    let origin = Search {
        input: &input,
        session: &session,
        folder,
        access,
    }
    .find(&stage.steps, access.messages)?;

    let domain = Domain::of(input.root())?;
    domain.warn_of_misspellings(access.messages);
    let grid = domain.grid(
        origin
            .as_ref()
            .map(|origin| origin.first().process().decomposition()),
    )?;
    let subdomain_file = find_subdomain_file(&input, domain, access.messages)?;
    let target = domain.divide(grid, subdomain_file.as_deref(), stage.ranks)?;
    domain.check_ranks(&target, stage.ranks)?;

    let mut copy = input.clone();
    let mut planned = match &origin {
        Some(origin) => {
            session.start_at(origin.moment, &mut copy, access.messages)?;
            plan_restart(stage, origin, &target, &mut copy, access)?
        }
        None => {
            session.start_afresh(&mut copy)?;
            plan_first_run(stage, &target).into()
        }
    };
    let plan = &mut planned.plan;
    let has_moved = session.step().ok() != Some(origin.as_ref().map(|origin| origin.moment.step));
    Handover {
        input: &input,
        folder,
        origin: origin.as_ref(),
        target: &target,
        has_moved,
    }
    .add(plan, &mut copy, access.messages)?;
    files::add(
        plan,
        &input,
        subdomain_file.as_deref(),
        &mut copy,
        access.messages,
    )?;
    outputs::keep_inside(&input, &mut copy, access.messages)?;
    copy.check_strings()?;
    Session::read(&copy)?.check_statistics()?;
    copy.warn_of_missing_keys(access.messages);
    indexes::warn_of_dead_end(&copy, access.messages);

    // Only rank 0 reads it. The others have it so that a shard on a node's own disk can be verified.
    let staged = File::text(
        paths::file_name(path)?,
        Role::Input,
        Text::new(copy.to_text()?, path),
    );
    let staged = plan.listed.add(staged);
    plan.listed.give_to_all(staged);
    plan.inputs.push(path.to_owned());
    Ok((planned, copy))
}

fn find_subdomain_file(
    input: &Input,
    domain: Domain<'_>,
    messages: Messages<'_>,
) -> Result<Option<PathBuf>> {
    let Some((leaf, name)) = domain.subdomain_file()? else {
        return Ok(None);
    };
    messages.warn(format!(
        "{}: with this, version 3.2.3 of FFVC ends without computing a step",
        input.place_of(leaf)
    ));
    Ok(Some(input.find(name, messages)))
}

fn plan_first_run(stage: &Stage, target: &Decomposition) -> Plan {
    let mut plan = Plan::new(&stage.output, Arrangement::RankFolders);
    let unit = |(rank, &cells)| Unit::of_box(rank, cells);
    plan.rule = Box::new(ListedUnits::new(
        target.boxes().iter().enumerate().map(unit).collect(),
    ));
    plan
}

fn plan_restart(
    stage: &Stage,
    origin: &Origin,
    target: &Decomposition,
    copy: &mut Input,
    access: Access<'_>,
) -> Result<Planned> {
    origin.check_contents(copy)?;
    let place = copy.place_of(Domain::of(copy.root())?.grid_leaf()?);
    restart::check_grids(
        origin.indexes.iter().map(|(_, dataset)| &**dataset),
        target,
        &place,
    )?;
    for (key, dataset) in &origin.indexes {
        copy.set(&key.key(), paths::file_name(dataset.path())?.as_str())?;
    }
    restart::plan_fields(stage, origin.fields(access)?, target, access.messages)
}

/// Keeps a job from writing through links. `known` is the input that the plan was made for; others may be extras.
pub fn guard_links(plan: &mut Plan, known: Option<Input>, threads: usize) -> Result<()> {
    if plan.mode == Mode::Copy {
        return Ok(());
    }
    let inputs = match known {
        Some(input) => vec![input],
        None => inputs_among_extras(plan)?,
    };
    inputs
        .iter()
        .try_for_each(|input| outputs::guard_links(plan, input, threads))
}

fn inputs_among_extras(plan: &Plan) -> Result<Vec<Input>> {
    let of_first_rank = plan.unit(0)?.files;
    let extras = of_first_rank
        .iter()
        .filter(|file| file.role == Role::Input)
        .filter_map(File::copied_source);
    Ok(extras
        .filter_map(|source| Input::recognise(&plan.sources.path(source))?.ok())
        .collect())
}
