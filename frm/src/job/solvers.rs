//! The list of the programs that frm can stage for.

use anyhow::Result;

use super::opinion::{Fault, Opinion, Ranks};
use super::planned::Planned;
use super::request::{Consumer, Stage};
use super::{extra, fconv, ffvc, frontistr, restart, sphere};
use crate::feedback::Amount;
use crate::source::Access;

const UNKNOWN_SOLVER: &str = "whether these are the fields, the step, the division and the other \
    files that the solver's input asks for: the stage has no input of FFVC or FrontISTR";

pub fn plan(stage: &Stage, access: Access<'_>) -> Result<Planned> {
    let extras = extra::list(stage, access)?;
    let mut ffvc_input = None;
    let mut planned = match &stage.consumer {
        Consumer::Described(path) => {
            ffvc_input = ffvc::input::Input::recognise(path).and_then(Result::ok);
            restart::plan_described(stage, path, access)?
        }
        Consumer::Ffvc(path, division) => {
            let (planned, copy) = ffvc::plan(stage, path, *division, access)?;
            ffvc_input = Some(copy);
            planned
        }
        Consumer::Divided { division, refine } => {
            restart::plan_divided(stage, *division, *refine, access)?
        }
        Consumer::Fconv(path) => fconv::plan(stage, path, stage.ranks, None, access)?,
        Consumer::FrontIstr(path) => frontistr::plan(stage, path, &extras, access)?.into(),
        Consumer::Sphere(path) => sphere::plan(stage, path, access)?.into(),
    };
    planned.plan.mode = stage.mode.clone();
    extra::add(&mut planned.plan, &extras)?;
    ffvc::guard_links(&mut planned.plan, ffvc_input, access)?;
    Ok(planned)
}

/// Holds a stage against the solver's own input, where frm knows the solver. `known` are the faults
/// of single files.
pub fn ask_solver(ranks: Ranks<'_>, known: &[Fault]) -> Opinion {
    let _phase = ranks
        .messages
        .begin("reading the solver's input", Amount::Unknown);
    frontistr::ask(ranks)
        .or_else(|| ffvc::ask(ranks, known))
        .unwrap_or_else(|| Opinion {
            faults: sphere::faults(ranks, known),
            unchecked: vec![UNKNOWN_SOLVER.to_owned()],
            ..Opinion::default()
        })
}
