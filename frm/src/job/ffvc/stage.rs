//! `frm --ffvc`: the plan for a first run or a restart.

use std::path::{Path, PathBuf};

use anyhow::Result;
use dfi::{Decomposition, Division};

use super::input::Input;
use super::origin::Origin;
use super::particles::Handover;
use super::run_folder::NamedRuns;
use super::search::Search;
use super::session::Session;
use super::{files, indexes, outputs};
use crate::feedback::Messages;
use crate::job::domain_info::Domain;
use crate::job::planned::Planned;
use crate::job::request::Stage;
use crate::job::restart;
use crate::plan::{Arrangement, File, ListedUnits, Mode, Plan, Role, Text, Unit};
use crate::source::{Access, Field, index_name, or_related};
use crate::sys::paths;

/// The plan, and the input as the job will get it. `division` and `--grid` replace the input's own.
pub fn plan(
    stage: &Stage,
    path: &Path,
    division: Option<Division>,
    access: Access<'_>,
) -> Result<(Planned, Input)> {
    let messages = access.messages;
    let mut input = Input::read(path).map_err(|fault| or_related(fault, path))?;
    if let Some(division) = division {
        input.set("DomainInfo/GlobalDivision", division.parts())?;
    }
    if let Some(grid) = stage.grid {
        input.set("DomainInfo/GlobalVoxel", grid.size())?;
    }
    let session = Session::read(&input)?;
    indexes::format(&input)?;
    let named = NamedRuns::new(&stage.dfis)?;
    let search = Search {
        input: &input,
        session: &session,
        named: &named,
        access,
    };
    let origin = search.find(&stage.steps)?;
    let origin = origin.as_ref();

    let domain = Domain::of(input.root())?;
    domain.warn_of_misspellings(messages);
    let grid = domain.grid(origin.map(Origin::first))?;
    let subdomain_file = find_subdomain_file(&input, domain, messages)?;
    let subdomain_file = subdomain_file.as_deref();
    let target = domain.divide(grid, subdomain_file, stage.ranks)?;
    domain.check_ranks(&target, stage.ranks)?;

    let mut copy = input.clone();
    let mut planned = match origin {
        Some(origin) => {
            session.start_at(origin.moment, &mut copy, messages)?;
            let old_cells = origin.first().process().decomposition().grid().size();
            if (0..3).any(|axis| grid.size()[axis] > old_cells[axis]) {
                session.warn_of_shorter_steps(messages);
            }
            plan_restart(stage, origin, &target, &mut copy, access)?
        }
        None => {
            session.start_afresh(&mut copy)?;
            plan_first_run(stage, &target).into()
        }
    };
    let plan = &mut planned.plan;
    let start = origin.map(|origin| origin.moment.step);
    let keeps_start = session.step().is_ok_and(|own| own == start);
    let particles = Handover {
        input: &input,
        folder: origin.and_then(|origin| origin.folder.as_deref()),
        origin,
        target: &target,
        has_moved: !keeps_start,
    };
    particles.add(plan, &mut copy, access)?;
    files::add(plan, &input, subdomain_file, &mut copy, access)?;
    outputs::keep_inside(&input, &mut copy, messages)?;
    check_copy(&copy, messages)?;
    add_copy(plan, &copy)?;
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
    let boxes = target.boxes().iter().enumerate();
    let units = boxes.map(|(rank, &cells)| Unit::of_box(rank, cells));
    let mut plan = Plan::new(&stage.output, Arrangement::RankFolders);
    plan.rule = Box::new(ListedUnits::new(units.collect()));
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
    restart::check_region(copy.root(), target.grid(), origin.first())?;
    for index in &origin.indexes {
        let name = index_name(&index.dataset)?;
        copy.set(&index.key.path(), name.as_str())?;
    }
    let fields = origin.fields(access)?;
    let is_readable = |field: &&Field| restart::is_readable_on(&field.dataset, target.grid());
    let on_other_grid = fields.iter().find(|field| !is_readable(field));
    match on_other_grid {
        // Links would have to be to the old files, so those modes are refused.
        Some(field) if stage.mode == Mode::Copy && !stage.recut => {
            access.messages.note(format!(
                "{place} gives {} cells and the old run has {}, so each rank gets new files \
                 of the volume means",
                target.grid(),
                field.dataset.process().decomposition().grid()
            ));
            restart::plan_recut(stage, &fields, target, access)
        }
        _ => restart::plan(stage, fields, target, &place, access),
    }
}

/// Looks in the finished copy for what would stop FFVC, in this job or in the next.
fn check_copy(copy: &Input, messages: Messages<'_>) -> Result<()> {
    copy.check_strings()?;
    Session::read(copy)?.check_statistics()?;
    copy.warn_of_missing_keys(messages);
    indexes::warn_of_dead_end(copy, messages);
    Ok(())
}

/// Only rank 0 reads the input. The others have it so that a shard on a node's own disk can be
/// verified.
fn add_copy(plan: &mut Plan, copy: &Input) -> Result<()> {
    let name = paths::file_name(copy.path())?;
    let text = Text::new(copy.to_text()?, copy.path());
    let file = plan.listed.add(File::text(name, Role::Input, text));
    plan.listed.give_to_all(file);
    plan.inputs.push(copy.path().to_owned());
    Ok(())
}
