//! Reading a [`Case`] from its control files.

use std::path::Path;

use anyhow::{Context, Result};

use super::analysis::Analysis;
use super::case::Case;
use super::control::ControlFile;
use super::deck::Deck;
use super::entry::Header;
use super::folder::Folder;
use super::need::Need;
use super::{mesh, modes, restart, spelling, temperature, visual, writing};
use crate::feedback::Problems;

/// Parses a control file, and refuses one that the solver cannot run however it is spelt.
pub fn parse_control(text: &str, path: &Path) -> Result<ControlFile> {
    let control = ControlFile::parse(text, path)?;
    let lacks = |entry: &str| format!("{} has no {entry}, which the solver reads", path.display());
    control
        .meshes()?
        .first()
        .with_context(|| lacks("!MESH with NAME=fstrMSH"))?;
    control
        .find(Header::Control, "fstrCNT")
        .with_context(|| lacks("!CONTROL with NAME=fstrCNT"))?;
    spelling::check(&control)?;
    Ok(control)
}

/// `control` is from [`parse_control`]. Missing files are no error here: they are among the needs.
pub fn read_case<'a>(
    folder: &'a Folder,
    control: &'a ControlFile,
    ranks: usize,
) -> Result<Case<'a>> {
    let mut case = Case::new(folder, control, ranks);
    let mut problems = Problems::default();
    problems.note(mesh::add(&mut case));
    let entry = control
        .find(Header::Control, "fstrCNT")
        .context("there is no analysis")?;
    let deck = problems
        .note(Deck::read(&mut case, entry.file(), &entry.place))
        .unwrap_or_default();
    if let Some(analysis) = problems.note(Analysis::new(&deck)) {
        problems.note(restart::add(&mut case, &analysis));
        problems.note(temperature::add(&mut case, &analysis));
        problems.note(modes::add(&mut case, &analysis));
        problems.note(visual::add(&mut case, &analysis));
        problems.note(writing::add(&mut case, &analysis));
        add_files_of_other_builds(&mut case, &deck);
    }
    problems.into_result()?;

    for need in std::mem::take(&mut case.needs) {
        if is_left_in_stage(&case, &need) {
            case.left_in_stage.push(need);
        } else {
            case.needs.push(need);
        }
    }
    Ok(case)
}

fn add_files_of_other_builds(case: &mut Case<'_>, deck: &Deck) {
    for card in &deck.cards {
        let input = card.get("INPUT");
        let name = match card.name().as_str() {
            "!INCLUDE" => None,
            "!ULOAD" => card.get("FILE").or(input),
            // The coupler's library finds its server through this file.
            "!COUPLE" => input.or(Some("port")),
            _ => input,
        };
        if let Some(name) = name {
            case.spare_file(name, &card.place);
        }
    }
}

/// Whether the case folder lacks the files of `need`, and an earlier job left them in the stage.
fn is_left_in_stage(case: &Case<'_>, need: &Need) -> bool {
    let folder = case.folder;
    let Some(earlier) = &folder.earlier else {
        return false;
    };
    let Some(&last_step) = need.steps.last() else {
        return false;
    };
    !folder.has(&need.pattern.fill(need.ranks.start, last_step))
        && earlier.left_all(need, case.layout.ranks)
}
