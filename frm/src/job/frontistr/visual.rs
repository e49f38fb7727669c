//! The visualizer's settings, and the files that they name.

use anyhow::{Result, bail, ensure};

use super::analysis::Analysis;
use super::card::Card;
use super::case::Case;
use super::entry::Header;
use crate::plan::Leftover;

/// The visualizer reads this file if it is there. The solver makes it from the analysis's
/// `!VISUAL`.
pub const SETTINGS_FILE: &str = "hecmw_vis.ini";
/// Only rank 0 writes over an old copy, so in folders of their own the ranks would disagree about
/// what to draw, and wait for each other for ever.
pub const STALE_SETTINGS: Leftover = Leftover {
    name: SETTINGS_FILE,
    beginning: "!VISUAL",
};
const MOST_SETTINGS: usize = 100_000;

/// Adds the settings and the files that they name, if the job runs the visualizer.
pub fn add(case: &mut Case<'_>, analysis: &Analysis<'_>) -> Result<()> {
    let Some(place) = analysis.visualizes() else {
        return Ok(());
    };
    case.visual.clone_from(&analysis.deck.visual);
    let mut renders_volumes = false;
    for card in find_settings(case, place)? {
        let text = card.text.to_ascii_lowercase();
        if text.starts_with("!visual") {
            renders_volumes = text.contains("pvr");
        } else if let Some(name) = second_word(&card.text) {
            if renders_volumes && text.starts_with("!voxel_file") {
                case.need_file(name, &card.place);
            } else if text.starts_with("!lookup_file") {
                case.spare_file(name, &card.place);
            }
        }
    }
    Ok(())
}

fn second_word(line: &str) -> Option<&str> {
    line.split([' ', ',', '='])
        .filter(|word| !word.is_empty())
        .nth(1)
}

/// The settings are those of the analysis, or else of [`SETTINGS_FILE`], or else of `vis_ctrl`.
fn find_settings(case: &mut Case<'_>, place: &str) -> Result<Vec<Card>> {
    if !case.visual.is_empty() {
        return Ok(case.visual.clone());
    }
    if case.folder.has(SETTINGS_FILE) {
        return read_settings(case, SETTINGS_FILE, place);
    }
    let Some(entry) = case.control.find(Header::Control, "vis_ctrl") else {
        bail!(
            "{place}: the visualizer has no settings\n  \
             put a !VISUAL section into the file that has the !END, \
             not into one that it includes, or give a {SETTINGS_FILE}"
        );
    };
    read_settings(case, entry.file(), &entry.place)
}

fn read_settings(case: &mut Case<'_>, name: &str, place: &str) -> Result<Vec<Card>> {
    case.need_file(name, place);
    let mut settings = Vec::new();
    let Some(mut file) = case.open_text(name)? else {
        return Ok(settings);
    };
    while let Some(line) = file.next_line()? {
        let line = line.trim_ascii_start().to_vec();
        ensure!(
            settings.len() < MOST_SETTINGS,
            "{}: more than {MOST_SETTINGS} lines",
            file.place()
        );
        settings.push(Card::new(&line, file.place()));
    }
    Ok(settings)
}
