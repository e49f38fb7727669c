//! Keeping a job of FFVC from writing through the links of its stage.

use anyhow::{Result, bail};

use super::input::Input;
use super::outputs::Outputs;
use crate::feedback::Amount;
use crate::plan::{Mode, Plan, Role, Unit};
use crate::source::Access;
use crate::sys::Threads;

/// Refuses a link to a source that the job would overwrite, and unshares a copy that it would.
///
/// `known` is the input that the plan was made for. Without one, there may be some among the
/// extras.
pub fn guard_links(plan: &mut Plan, known: Option<Input>, access: Access<'_>) -> Result<()> {
    if plan.mode == Mode::Copy {
        return Ok(());
    }
    let inputs = match known {
        Some(input) => vec![input],
        None => inputs_among_extras(plan, access.threads)?,
    };
    for input in &inputs {
        guard_against(plan, input, access)?;
    }
    Ok(())
}

fn inputs_among_extras(plan: &Plan, threads: Threads) -> Result<Vec<Input>> {
    let mut paths = Vec::new();
    for file in plan.unit(0)?.files {
        if file.role == Role::Input
            && let Some(source) = file.copied_source()
        {
            paths.push(plan.sources.path(source).into_owned());
        }
    }
    let inputs = Input::recognise_all(&paths, threads).into_iter();
    Ok(inputs.filter_map(|(_, input)| input.ok()).collect())
}

fn guard_against(plan: &mut Plan, input: &Input, access: Access<'_>) -> Result<()> {
    let is_refined = plan.unit(0)?.reads.iter().any(|read| read.refined);
    // With an input that makes no sense FFVC stops before it writes, and `verify` says why.
    let Ok(outputs) = Outputs::of(input, plan.body().len(), is_refined) else {
        return Ok(());
    };
    let phase = access
        .messages
        .begin("checking links", Amount::Units(plan.body().len()));
    let mut overwritten = Vec::new();
    for unit in plan.units(plan.body(), access.threads) {
        phase.advance(1);
        let Unit { rank, files, .. } = unit?;
        for file in files {
            let is_linked = file.copied_source().is_some() && file.role != Role::Rewritten;
            if !is_linked || !outputs.include(rank, &file.name) {
                continue;
            }
            if plan.mode != Mode::Dedup {
                let source = plan.source_path(&file);
                bail!("{}: {}", source.display(), outputs.danger(&file.name));
            }
            overwritten.push((rank, file.name));
        }
    }
    for (rank, name) in overwritten {
        plan.mark_rewritten(rank, name);
    }
    Ok(())
}
