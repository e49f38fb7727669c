//! The mesh, the files that it includes, and the shapes to which it is refined.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};

use super::case::{Case, Need};
use super::control::Entry;
use super::deck::Card;
use super::folder::{Folder, Layout, TextFile};
use super::partition;
use crate::feedback::count;
use crate::job::rank_files::{check_rank_count, rank_count};
use crate::source::pattern::Pattern;

const MOST_INCLUDED_FILES: usize = 10_000;
/// The solver skips the other keywords of an ABAQUS mesh, with whatever they name.
const ABAQUS_INCLUDERS: [&str; 6] = [
    "*AMPLITUDE",
    "*ELEMENT",
    "*EQUATION",
    "*INCLUDE",
    "*INITIAL",
    "*NODE",
];

/// The number of ranks of the job: `asked`, which must fit a partitioned mesh, or else the mesh's own.
pub fn count_ranks(
    folder: &Folder,
    limit: Option<usize>,
    mesh: &Entry,
    asked: Option<usize>,
) -> Result<usize> {
    if !mesh.is_partitioned_mesh() {
        return Ok(asked.unwrap_or(1));
    }
    let counted = rank_count(
        &Layout {
            ranks: asked.unwrap_or(usize::MAX),
            limit,
        }
        .scan(mesh, folder)?,
    );
    let patterns = [counted.or(asked).unwrap_or(1), usize::MAX, 1]
        .map(|ranks| Layout { ranks, limit }.pattern(mesh));
    let pattern = patterns
        .iter()
        .find(|pattern| folder.has(&pattern.fill(0, 0)))
        .unwrap_or(&patterns[0]);
    let first_part = folder.path(&pattern.fill(0, 0));
    let made_for = partition::stated_parts(&first_part).or(counted);
    let Some(ranks) = asked.or(made_for) else {
        bail!(
            "{}: the mesh file {} is missing\n  run the partitioner first",
            mesh.place,
            first_part.display()
        );
    };
    ensure!(
        ranks <= dfi::limits::RANKS,
        "{}: {ranks} ranks are past the limit of {}",
        mesh.place,
        dfi::limits::RANKS
    );
    check_rank_count(made_for, ranks, pattern, 0, &mesh.place).map(|()| ranks)
}

pub fn add(case: &mut Case<'_>) -> Result<()> {
    let meshes = case.control.meshes()?;
    for mesh in &meshes {
        case.need(case.layout.pattern(mesh), &mesh.place);
        if !mesh.is_partitioned_mesh() {
            check_whole(case, mesh)?;
            add_includes(case, mesh)?;
        }
    }
    if let Some(first) = meshes.first() {
        add_shapes(case, first);
    }
    Ok(())
}

fn check_whole(case: &mut Case<'_>, mesh: &Entry) -> Result<()> {
    let place = &mesh.place;
    if let Some(format) = ["NASTRAN", "FEMAP"]
        .into_iter()
        .find(|format| mesh.is("TYPE", format))
    {
        bail!(
            "{place}: FrontISTR cannot read a mesh of TYPE={format}\n  convert it to HECMW-ENTIRE"
        );
    }
    if mesh.is("TYPE", "ABAQUS") {
        case.warnings.push(format!(
            "{place}: FrontISTR after version 5.9 stops at TYPE=ABAQUS, and wants TYPE=INP"
        ));
    }
    if case.layout.ranks > 1 {
        let ranks = count(case.layout.ranks, "rank");
        ensure!(
            !(mesh.is("NAME", "fstrMSH") && mesh.is("TYPE", "HECMW-ENTIRE")),
            "{place}: FrontISTR runs a whole mesh on 1 rank, but the job has {ranks}\n  \
             leave out -n, or partition it with hecmw_part1 and give the parts as TYPE=HECMW-DIST"
        );
        case.warnings.push(format!(
            "{place}: the mesh is not partitioned, so each of the {ranks} computes all of it"
        ));
    }
    Ok(())
}

/// With `REFINE`, new nodes go onto the shapes in a file that the solver does without if it is not there.
fn add_shapes(case: &mut Case<'_>, mesh: &Entry) {
    if mesh
        .get("REFINE")
        .is_none_or(|levels| levels.parse() == Ok(0))
    {
        return;
    }
    let Layout { ranks, limit } = case.layout;
    let pattern = case.layout.pattern(mesh);
    let ranks_in_a_folder = limit.unwrap_or(ranks);
    for first in (0..ranks).step_by(ranks_in_a_folder) {
        // The cut is at the first dot of the whole path, even one in a folder's name.
        let name = format!(
            "{}.rnf",
            pattern.fill(first, 0).split('.').next().unwrap_or_default()
        );
        if case.folder.offered(&name).is_some() {
            let ranks = first..ranks.min(first.saturating_add(ranks_in_a_folder));
            case.needs.push(Need {
                ranks,
                ..case.of_all_ranks(Pattern::default().text(&name), vec![0], &mesh.place)
            });
        }
    }
}

/// The mesh formats that can name other files.
#[derive(Clone, Copy)]
enum Format {
    Hecmw,
    Abaqus,
}

/// The next line of a mesh that bears on files.
enum Line {
    Input { name: String, place: String },
    EndOfMesh,
    EndOfFile,
}

/// The names are from the mesh's own folder.
fn add_includes(case: &mut Case<'_>, mesh: &Entry) -> Result<()> {
    let format = match mesh.get("TYPE").unwrap_or_default().to_uppercase().as_str() {
        "HECMW-ENTIRE" => Format::Hecmw,
        "ABAQUS" | "INP" => Format::Abaqus,
        _ => return Ok(()),
    };
    let own_folder = &mesh.file()[..mesh.file().rfind('/').map_or(0, |slash| slash + 1)];
    let beside = case.layout.prefix(mesh).text(own_folder);
    let Some(mut file) = case.open_text(&case.layout.pattern(mesh).fill(0, 0))? else {
        return Ok(());
    };
    let mut named = BTreeSet::new();
    while let Line::Input { name, place } = next_line(&mut file, format)? {
        ensure!(!name.is_empty(), "{place}: INPUT= names no file");
        ensure!(
            named.len() < MOST_INCLUDED_FILES,
            "{place}: more than {MOST_INCLUDED_FILES} included files"
        );
        if !named.insert(name.clone()) {
            continue;
        }
        let pattern = if name.starts_with('/') {
            Pattern::default()
        } else {
            beside.clone()
        }
        .text(&name);
        let included = case.open_text(&pattern.fill(0, 0))?;
        case.need(pattern, &place);
        match included
            .map(|mut included| next_line(&mut included, format))
            .transpose()?
        {
            Some(Line::Input { place: inner, .. }) => {
                bail!(
                    "{inner}: FrontISTR takes no INPUT= in a file that a mesh includes\n  move it to {place}"
                )
            }
            Some(Line::EndOfMesh) => break,
            Some(Line::EndOfFile) | None => {}
        }
    }
    Ok(())
}

fn next_line(file: &mut TextFile, format: Format) -> Result<Line> {
    while let Some(line) = file.next_line()? {
        let header = match (format, line) {
            (Format::Hecmw, [b'!', b'!', ..]) | (Format::Abaqus, [b'*', b'*', ..]) => continue,
            (Format::Hecmw, [b'!', ..]) | (Format::Abaqus, [b'*', ..]) => line.to_vec(),
            _ => continue,
        };
        let card = Card::new(&header, file.place());
        let keyword = card.name();
        if matches!(format, Format::Hecmw) {
            check_capitals(&card)?;
        }
        let can_include = match format {
            Format::Hecmw if keyword.starts_with("!END") => return Ok(Line::EndOfMesh),
            Format::Hecmw => keyword != "!HEADER",
            Format::Abaqus => ABAQUS_INCLUDERS.contains(&keyword.trim_end()),
        };
        if let Some(name) = card.get("INPUT").filter(|_| can_include) {
            return Ok(Line::Input {
                name: name.to_owned(),
                place: card.place.clone(),
            });
        }
    }
    Ok(Line::EndOfFile)
}

/// Unlike an analysis or an ABAQUS mesh, the solver's own mesh format knows only capitals. A mesh is too large to mend.
fn check_capitals(header: &Card) -> Result<()> {
    let has_title = header.text.starts_with("!HEADER");
    let mut keywords = header
        .text
        .split(',')
        .filter_map(|field| field.split('=').next());
    match keywords.find(|keyword| !has_title && keyword.contains(|c: char| c.is_ascii_lowercase()))
    {
        Some(word) => {
            bail!(
                "{}: FrontISTR reads a mesh's keywords only in capitals, not {:.40}",
                header.place,
                word.trim()
            )
        }
        None => Ok(()),
    }
}
