//! The files that a whole mesh names with `INPUT=`.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};

use super::card::Card;
use super::case::Case;
use super::entry::Entry;
use super::names::folder_of;
use super::text_file::TextFile;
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

/// The mesh formats that can name other files.
#[derive(Clone, Copy)]
enum Format {
    Hecmw,
    Abaqus,
}

impl Format {
    fn of(mesh: &Entry) -> Option<Self> {
        match mesh.get("TYPE")?.to_uppercase().as_str() {
            "HECMW-ENTIRE" => Some(Self::Hecmw),
            "ABAQUS" | "INP" => Some(Self::Abaqus),
            _ => None,
        }
    }

    /// A header begins with the format's mark, and a comment with two of them.
    fn is_header(self, line: &[u8]) -> bool {
        let mark = match self {
            Self::Hecmw => b'!',
            Self::Abaqus => b'*',
        };
        line.first() == Some(&mark) && line.get(1) != Some(&mark)
    }
}

/// The next line of a mesh that bears on files.
enum Line {
    Input { name: String, place: String },
    EndOfMesh,
    EndOfFile,
}

/// Adds the files that `mesh` includes. Their names are from the mesh's own folder.
pub fn add(case: &mut Case<'_>, mesh: &Entry) -> Result<()> {
    let Some(format) = Format::of(mesh) else {
        return Ok(());
    };
    let own_folder = folder_of(mesh.file()).unwrap_or_default();
    let beside_mesh = case.layout.prefix(mesh).text(own_folder);
    let mesh_name = case.layout.pattern(mesh).fill(0, 0);
    let Some(mut file) = case.open_text(&mesh_name)? else {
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
            Pattern::default().text(&name)
        } else {
            beside_mesh.clone().text(&name)
        };
        let included = case.open_text(&pattern.fill(0, 0))?;
        case.need(pattern, &place);
        let Some(mut included) = included else {
            continue;
        };
        match next_line(&mut included, format)? {
            Line::Input { place: inner, .. } => bail!(
                "{inner}: FrontISTR takes no INPUT= in a file that a mesh includes\n  \
                 move it to {place}"
            ),
            Line::EndOfMesh => break,
            Line::EndOfFile => {}
        }
    }
    Ok(())
}

fn next_line(file: &mut TextFile, format: Format) -> Result<Line> {
    while let Some(line) = file.next_line()? {
        if !format.is_header(line) {
            continue;
        }
        let header = line.to_vec();
        let card = Card::new(&header, file.place());
        let keyword = card.name();
        let can_include = match format {
            Format::Hecmw => {
                check_capitals(&card)?;
                if keyword.starts_with("!END") {
                    return Ok(Line::EndOfMesh);
                }
                keyword != "!HEADER"
            }
            Format::Abaqus => ABAQUS_INCLUDERS.contains(&keyword.trim_end()),
        };
        if can_include && let Some(name) = card.get("INPUT") {
            return Ok(Line::Input {
                name: name.to_owned(),
                place: card.place.clone(),
            });
        }
    }
    Ok(Line::EndOfFile)
}

/// Unlike an analysis or an ABAQUS mesh, the solver's own mesh format knows only capitals. A mesh
/// is too large to mend.
fn check_capitals(header: &Card) -> Result<()> {
    // The rest of this line is a title.
    if header.text.starts_with("!HEADER") {
        return Ok(());
    }
    for field in header.text.split(',') {
        let keyword = field.split('=').next().unwrap_or_default();
        ensure!(
            !keyword.contains(|c: char| c.is_ascii_lowercase()),
            "{}: FrontISTR reads a mesh's keywords only in capitals, not {:.40}",
            header.place,
            keyword.trim()
        );
    }
    Ok(())
}
