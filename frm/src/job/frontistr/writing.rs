//! What an analysis makes the job write: results, restart files and pictures.

use anyhow::{Context, Result, ensure};

use super::analysis::Analysis;
use super::card::Card;
use super::case::Case;
use super::entry::{Entry, Header};
use super::names::{folder_of, inside};
use super::outputs::Destination;
use super::visual::SETTINGS_FILE;

/// What the visualizer appends to the name of `vis_out`.
const PICTURE_KINDS: [&str; 3] = ["_psf", "_pvr", "_precheck"];

/// Fills in the outputs of a case that has its visual settings.
pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    if !case.visual.is_empty() {
        case.outputs.add_beginning(SETTINGS_FILE.to_owned());
    }
    // These count even if this analysis writes none, since one edit in the stage would make it
    // write to a source.
    let numbered = [
        case.control.find(Header::Result, "fstrRES"),
        case.control.find(Header::Result, "fstrDYNA"),
        case.control.restart("OUT"),
    ];
    for entry in numbered.into_iter().flatten() {
        case.outputs.add_numbered(entry, case.layout);
    }
    for (name, place) in analysis.results() {
        let entry = case.result_entry(name, place)?;
        add_destination(case, entry);
    }
    if let Some(place) = analysis.writes_restarts() {
        let entry = case.control.restart("OUT").with_context(|| {
            format!(
                "{place}: the job writes restart files, \
                 but the control file has no !RESTART with IO=OUT or IO=INOUT"
            )
        })?;
        add_destination(case, entry);
    }
    if let Some(place) = analysis.visualizes() {
        add_pictures(case, place)?;
    }
    Ok(())
}

fn add_destination(case: &mut Case<'_>, entry: &Entry) {
    case.outputs.destinations.push(Destination {
        example: case.layout.pattern(entry).fill(0, 1),
        place: entry.place.clone(),
        needs_folder: !case.layout.has_subdirs(),
    });
}

fn add_pictures(case: &mut Case<'_>, place: &str) -> Result<()> {
    let Some(entry) = case.control.find(Header::Result, "vis_out") else {
        let lack = format!("{place}: the control file has no !RESULT with NAME=vis_out");
        ensure!(
            !case.layout.has_subdirs(),
            "{lack}, and with !SUBDIR the job crashes for it"
        );
        case.warnings
            .push(format!("{lack}, so the pictures will be named (null)"));
        return Ok(());
    };
    let name = case.layout.prefix(entry).text(entry.file()).fill(0, 0);
    // FEMAP files have _ for every dot of the path, even in its folders.
    let undotted = name.replace('.', "_");
    for name in [inside(&name), inside(&undotted)].into_iter().flatten() {
        for kind in PICTURE_KINDS {
            case.outputs.add_beginning(format!("{name}{kind}"));
        }
    }

    case.outputs.destinations.push(Destination {
        example: name.clone(),
        place: entry.place.clone(),
        needs_folder: !case.layout.has_subdirs() && !makes_own_folder(&case.visual),
    });
    if let Some(folder) = folder_of(&undotted)
        && Some(folder) != folder_of(&name)
        && case.folder.base.join(folder).is_dir()
    {
        case.outputs.destinations.push(Destination {
            example: undotted,
            place: entry.place.clone(),
            needs_folder: true,
        });
    }
    Ok(())
}

/// Whether the settings ask only for formats whose folder the visualizer makes itself.
fn makes_own_folder(settings: &[Card]) -> bool {
    let formats: Vec<_> = settings
        .iter()
        .map(|card| card.text.to_ascii_uppercase())
        .filter(|text| text.starts_with("!OUTPUT_TYPE"))
        .collect();
    let makes_folder = |text: &String| text.contains("VTK") || text.contains("EXODUS");
    !formats.is_empty() && formats.iter().all(makes_folder)
}
