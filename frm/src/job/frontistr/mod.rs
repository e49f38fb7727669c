//! A FrontISTR case: the files that each rank of the solver opens, and the folders that it writes to.

mod analysis;
mod case;
mod control;
mod deck;
mod earlier;
mod expectations;
mod folder;
mod mesh;
mod modes;
mod outputs;
mod partition;
mod restart;
mod spelling;
mod temperature;
mod verify;
mod visual;

use std::path::Path;

use anyhow::{Result, ensure};

use super::extra::Extra;
use crate::feedback::{Messages, Problems};
use crate::job::rank_files::{RankFiles, Wanted, resolve};
use crate::job::request::Stage;
use crate::plan::{Plan, Role};
use crate::source::Access;
use crate::source::pattern::Pattern;
use crate::sys::paths;
use case::{Case, Need};
use control::ControlFile;
use earlier::EarlierJob;
use folder::{Encoding, Folder, TextFile, inside};
use outputs::{Destination, folder_of};
pub use verify::ask;

/// The solver opens this name and no other.
const CONTROL_FILE: &str = "hecmw_ctrl.dat";

pub fn plan(stage: &Stage, path: &Path, extras: &[Extra], access: Access<'_>) -> Result<Plan> {
    let path = &if path.is_dir() {
        path.join(CONTROL_FILE)
    } else {
        path.to_owned()
    };
    let text = dfi::text::read_to_string(path)?;
    let control = case::parse_control(&text, path)?;
    let mut folder = Folder::new(paths::folder_of(path));
    folder.threads = access.threads;
    folder.earlier = Some(EarlierJob::new(&stage.output));
    folder.extras.extend(
        extras
            .iter()
            .map(|extra| (extra.name.clone(), extra.path.clone())),
    );
    let ranks = mesh::count_ranks(
        &folder,
        control.subdir_limit(),
        control.meshes()?[0],
        stage.ranks,
    )?;
    let case = Case::read(&folder, &control, ranks)?;
    for warning in &case.warnings {
        access.messages.warn(warning);
    }
    for Need {
        pattern,
        ranks,
        steps,
        place,
    } in &case.left
    {
        let example = pattern.fill(ranks.start, steps[0]);
        access
            .messages
            .note(format!("{place}: the case has no {example}, so the job reads what the last one left in the stage"));
    }

    let mut files = RankFiles::new(&stage.output, ranks, Some(visual::STALE_SETTINGS));
    files.add_input(
        CONTROL_FILE,
        path,
        mended_control(text, &control, path, access.messages)?,
    );
    folder
        .extras
        .iter()
        .for_each(|(name, path)| files.take_from(name, path));
    mend_texts(&case, &mut files, access.messages)?;

    let mut problems = Problems::default();
    let restarts = problems
        .note(restart::choose(&case, access.messages))
        .unwrap_or_default();
    let temperatures = problems
        .note(temperature::choose(&case, &stage.steps, access.messages))
        .unwrap_or_default();
    let written_extras = extras
        .iter()
        .filter(|extra| case.outputs.includes(&extra.name));
    let written_extras: Vec<_> = written_extras.map(|extra| need_of(extra, ranks)).collect();
    for need in [
        &case.needs,
        &case.spares,
        &restarts,
        &temperatures,
        &written_extras,
    ]
    .into_iter()
    .flatten()
    {
        problems.note(add(&mut files, &folder, need, access.messages));
    }
    for destination in &case.outputs.destinations {
        problems.note(add_destination(
            &mut files,
            &case,
            destination,
            &stage.output,
            access.messages,
        ));
    }
    problems.into_result()?;

    let mut plan = files.finish(case.texts.values().map(|(path, _)| path.clone()));
    for file in plan.listed.files_mut() {
        if case.outputs.includes(&file.name) {
            file.role = Role::Rewritten;
        }
    }
    Ok(plan)
}

fn need_of(extra: &Extra, ranks: usize) -> Need {
    let ranks = if extra.is_for_all_ranks {
        0..ranks
    } else {
        0..1
    };
    Need {
        pattern: Pattern::default().text(&extra.name),
        ranks,
        steps: vec![0],
        place: extra.option().to_owned(),
    }
}

/// The control file in a form that the solver can read, unless it has one already.
fn mended_control(
    text: String,
    control: &ControlFile,
    path: &Path,
    messages: Messages<'_>,
) -> Result<Option<String>> {
    let Some(respelt) = spelling::respell(&text, control) else {
        return Ok((TextFile::open(path)?.encoding != Encoding::Plain).then_some(text));
    };
    messages.warn(format!(
        "{}:{}: {}; the staged copy is mended",
        path.display(),
        respelt.line,
        respelt.cause
    ));
    Ok(Some(respelt.text))
}

/// The solver takes neither a byte-order mark nor UTF-16.
fn mend_texts(case: &Case<'_>, files: &mut RankFiles, messages: Messages<'_>) -> Result<()> {
    for (name, (path, _)) in case
        .texts
        .iter()
        .filter(|(_, (_, encoding))| *encoding != Encoding::Plain)
    {
        if let Some(name) = inside(name).filter(|name| !case.folder.extras.contains_key(name)) {
            messages.note(format!(
                "{} is staged as plain UTF-8, which FrontISTR can read",
                path.display()
            ));
            files.take_text(&name, path, dfi::text::read_to_string(path)?);
        }
    }
    Ok(())
}

fn add(files: &mut RankFiles, folder: &Folder, need: &Need, messages: Messages<'_>) -> Result<()> {
    let Need {
        pattern,
        ranks,
        steps,
        place,
    } = need;
    let Some(example) = steps.first().map(|&step| pattern.fill(ranks.start, step)) else {
        return Ok(());
    };
    let own = folder.base.join(&example);
    let taken = folder.path(&example);
    if example.starts_with('/') && !own.exists() {
        messages.warn(format!("{place}: {example} is missing on this machine"));
    } else if taken != own && own.is_file() && paths::real(&taken) != paths::real(&own) {
        messages.warn(format!(
            "{place}: the job gets {}, not {}",
            taken.display(),
            own.display()
        ));
    }
    files.add(
        Wanted {
            pattern,
            base: &folder.base,
            ranks: ranks.clone(),
            steps,
            role: Role::Input,
            place,
        },
        messages,
    )
}

fn add_destination(
    files: &mut RankFiles,
    case: &Case<'_>,
    destination: &Destination,
    stage: &Path,
    messages: Messages<'_>,
) -> Result<()> {
    let Destination {
        example,
        place,
        needs_folder,
    } = destination;
    let Some(folder) = folder_of(example) else {
        return Ok(());
    };
    if let Some((last, passed)) = resolve(folder).filter(|_| !folder.starts_with('/')) {
        for folder in passed
            .iter()
            .chain([&last])
            .filter(|folder| *needs_folder && !case.fills(folder))
        {
            (0..case.layout.ranks)
                .for_each(|rank| files.add_folder(folder, &case.folder.base, rank));
        }
        return Ok(());
    }
    let rank_folder = paths::real(&stage.join(paths::rank_folder(0)));
    let target = paths::real(&rank_folder.join(folder));
    let is_there = target.is_dir() || rank_folder.starts_with(&target);
    // An absolute folder may be one that only the job's nodes have.
    ensure!(
        is_there || !needs_folder || folder.starts_with('/'),
        "{place}: {example} leads out of the rank folder, to {}, which is missing\n  \
         give a name below the case folder, or make that folder",
        target.display()
    );
    let lack = if is_there {
        ""
    } else {
        "; that folder is missing on this machine"
    };
    messages.warn(format!(
        "{place}: {example} is written outside the rank folder, where gather does not look{lack}"
    ));
    Ok(())
}
