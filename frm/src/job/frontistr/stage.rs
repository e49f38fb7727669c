//! The plan that gives each rank's folder what a case needs.

use std::path::Path;

use anyhow::{Result, ensure};

use super::case::Case;
use super::control::{CONTROL_FILE, ControlFile};
use super::earlier::EarlierJob;
use super::folder::Folder;
use super::names::{folder_of, inside};
use super::need::Need;
use super::outputs::Destination;
use super::read::{parse_control, read_case};
use super::text_file::{Encoding, TextFile};
use super::{mesh, restart, spelling, temperature, visual};
use crate::feedback::{Messages, Problems};
use crate::job::extra::Extra;
use crate::job::rank_files::{RankFiles, Wanted, resolve};
use crate::job::request::Stage;
use crate::plan::{Plan, Role};
use crate::source::Access;
use crate::sys::paths;

/// `path` is the control file, or the case folder that has it.
pub fn plan(stage: &Stage, path: &Path, extras: &[Extra], access: Access<'_>) -> Result<Plan> {
    let messages = access.messages;
    let path = if path.is_dir() {
        path.join(CONTROL_FILE)
    } else {
        path.to_owned()
    };
    let text = dfi::text::read_to_string(&path)?;
    let control = parse_control(&text, &path)?;

    let mut folder = Folder::new(paths::folder_of(&path), access.threads);
    folder.earlier = Some(EarlierJob::new(&stage.output, access.threads));
    for extra in extras {
        folder.extras.insert(extra.name.clone(), extra.path.clone());
    }
    let first_mesh = control.meshes()?[0];
    let ranks = mesh::count_ranks(&folder, control.subdir_limit(), first_mesh, stage.ranks)?;
    let case = read_case(&folder, &control, ranks)?;
    tell_of(&case, messages);

    let mut files = RankFiles::new(&stage.output, ranks, Some(visual::STALE_SETTINGS));
    let mended = mended_control(text, &control, &path, messages)?;
    files.add_input(CONTROL_FILE, &path, mended);
    for (name, path) in &folder.extras {
        files.take_from(name, path);
    }
    mend_texts(&case, &mut files, messages)?;
    add_case(&mut files, &case, stage, extras, messages)?;

    let mut plan = files.finish(case.texts.values().map(|text| text.path.clone()));
    for file in plan.listed.files_mut() {
        if case.outputs.includes(&file.name) {
            file.role = Role::Rewritten;
        }
    }
    Ok(plan)
}

/// Passes on what was noticed while the case was read.
fn tell_of(case: &Case<'_>, messages: Messages<'_>) {
    for warning in &case.warnings {
        messages.warn(warning);
    }
    for need in &case.left_in_stage {
        let place = &need.place;
        let example = need.pattern.fill(need.ranks.start, need.steps[0]);
        messages.note(format!(
            "{place}: the case has no {example}, \
             so the job reads what the last one left in the stage"
        ));
    }
}

/// The control file in a form that the solver can read, unless it has one already.
fn mended_control(
    text: String,
    control: &ControlFile,
    path: &Path,
    messages: Messages<'_>,
) -> Result<Option<String>> {
    if let Some(respelt) = spelling::respell(&text, control) {
        messages.warn(format!(
            "{}:{}: {}; the staged copy is mended",
            path.display(),
            respelt.line,
            respelt.cause
        ));
        return Ok(Some(respelt.text));
    }
    match TextFile::open(path)?.encoding {
        Encoding::Plain => Ok(None),
        Encoding::MarkedUtf8 | Encoding::Utf16 => Ok(Some(text)),
    }
}

/// The solver takes neither a byte-order mark nor UTF-16.
fn mend_texts(case: &Case<'_>, files: &mut RankFiles, messages: Messages<'_>) -> Result<()> {
    for (name, text) in &case.texts {
        if text.encoding != Encoding::Plain
            && let Some(name) = inside(name)
            && !case.folder.extras.contains_key(&name)
        {
            messages.note(format!(
                "{} is staged as plain UTF-8, which FrontISTR can read",
                text.path.display()
            ));
            files.take_text(&name, &text.path, dfi::text::read_to_string(&text.path)?);
        }
    }
    Ok(())
}

/// Adds the files that the job reads and the folders that it writes to, and reports all faults.
fn add_case(
    files: &mut RankFiles,
    case: &Case<'_>,
    stage: &Stage,
    extras: &[Extra],
    messages: Messages<'_>,
) -> Result<()> {
    let mut problems = Problems::default();
    let mut chosen = Vec::new();
    if let Some(restarts) = problems.note(restart::choose(case, messages)) {
        chosen.extend(restarts);
    }
    if let Some(temperatures) = problems.note(temperature::choose(case, &stage.steps, messages)) {
        chosen.extend(temperatures);
    }
    for extra in extras {
        if case.outputs.includes(&extra.name) {
            chosen.push(need_of(extra, case.layout.ranks));
        }
    }
    for need in case.needs.iter().chain(&case.spares).chain(&chosen) {
        problems.note(add_need(files, case.folder, need, messages));
    }
    for destination in &case.outputs.destinations {
        let added = add_destination(files, case, destination, &stage.output, messages);
        problems.note(added);
    }
    // By now the number of files is known to be within the limit.
    problems.into_result()?;
    let mut needs = case.needs.iter();
    needs.try_for_each(|need| check_filled(case.folder, need))
}

/// Fails at the first file that is empty and must not be.
fn check_filled(folder: &Folder, need: &Need) -> Result<()> {
    if need.may_be_empty() {
        return Ok(());
    }
    let steps = need.steps.len();
    let checked = folder.threads.try_map(need.ranks.len() * steps, |n| {
        let rank = need.ranks.start + n / steps;
        let path = folder.path(&need.pattern.fill(rank, need.steps[n % steps]));
        ensure!(
            !path.metadata().is_ok_and(|file| file.len() == 0),
            "{}: {} is empty, so the job that wrote it was cut short",
            need.place,
            path.display()
        );
        Ok(())
    });
    checked.map(drop)
}

fn need_of(extra: &Extra, ranks: usize) -> Need {
    let receivers = if extra.is_for_all_ranks { ranks } else { 1 };
    Need::file(&extra.name, 0..receivers, extra.option())
}

fn add_need(
    files: &mut RankFiles,
    folder: &Folder,
    need: &Need,
    messages: Messages<'_>,
) -> Result<()> {
    let Some(&first_step) = need.steps.first() else {
        return Ok(());
    };
    let place = &need.place;
    let example = need.pattern.fill(need.ranks.start, first_step);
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
    let wanted = Wanted {
        pattern: &need.pattern,
        base: &folder.base,
        ranks: need.ranks.clone(),
        steps: &need.steps,
        role: Role::Input,
        place,
    };
    files.add(wanted, messages)
}

/// Gives every rank the folders that the job does not make for itself.
fn add_destination(
    files: &mut RankFiles,
    case: &Case<'_>,
    destination: &Destination,
    stage: &Path,
    messages: Messages<'_>,
) -> Result<()> {
    let Some(folder) = folder_of(&destination.example) else {
        return Ok(());
    };
    let resolved = match resolve(folder) {
        Some(resolved) if !folder.starts_with('/') => resolved,
        _ => return check_outside(destination, folder, stage, messages),
    };
    if !destination.needs_folder {
        return Ok(());
    }
    for folder in resolved.passed.iter().chain([&resolved.name]) {
        if case.has_inputs_in(folder) {
            continue;
        }
        for rank in 0..case.layout.ranks {
            files.add_folder(folder, &case.folder.base, rank);
        }
    }
    Ok(())
}

/// A plan cannot make a `folder` that lies outside the rank folder, so that must be there.
fn check_outside(
    destination: &Destination,
    folder: &str,
    stage: &Path,
    messages: Messages<'_>,
) -> Result<()> {
    let Destination { example, place, .. } = destination;
    let rank_folder = paths::real(&stage.join(paths::rank_folder(0)));
    let target = paths::real(&rank_folder.join(folder));
    let is_there = target.is_dir() || rank_folder.starts_with(&target);
    // An absolute folder may be one that only the job's nodes have.
    ensure!(
        is_there || !destination.needs_folder || folder.starts_with('/'),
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
