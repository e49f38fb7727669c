//! The steps that the `.fld` of an earlier conversion lists.

use anyhow::Result;
use dfi::FileInfo;

use super::text::{Instant, coordinates_name, form_lines, listed_nodes};
use crate::export::earlier::{Earlier, step_in};
use crate::export::folder::Folder;
use crate::export::output::Output;
use crate::export::timeline::OutputTimeline;
use crate::source::places::are_same_positions;

/// A step, and the file of its values.
struct Entry<'a> {
    instant: Instant,
    file: &'a str,
}

pub fn read(
    timeline: &OutputTimeline,
    piece: usize,
    folder: &Folder<'_>,
) -> Result<Earlier<Instant>> {
    let output = timeline.last();
    let Some(found) = folder.read(&output.name(None, piece, "fld"))? else {
        return Ok(Earlier::nothing());
    };
    let text = &found.text;
    let Some(listed) = entries(text, &output.info) else {
        return Ok(Earlier::not_understood(&found));
    };
    let mut staying = Vec::new();
    for entry in listed {
        if !timeline.has(entry.instant.step) && folder.has(entry.file)? {
            staying.push(entry);
        }
    }

    let is_named_alike =
        |entry: &Entry| entry.file == output.values_name(entry.instant.step, piece);
    let form = form_lines(output, piece);
    let difference = if staying.is_empty() {
        None
    } else if !statements(&form).eq(statements(text).take_while(|line| !is_count(line))) {
        Some("another size, type or set of variables")
    } else if !staying.iter().all(is_named_alike) {
        Some("other file names")
    } else if !has_same_nodes(output, piece, folder)? {
        Some("another grid")
    } else {
        None
    };
    let instants = staying.into_iter().map(|entry| entry.instant);
    Ok(match difference {
        None => Earlier::keeping(&found, instants.collect()),
        Some(why) => {
            let steps: Vec<_> = instants.map(|instant| instant.step).collect();
            Earlier::of_other_form(&found, &steps, why)
        }
    })
}

/// The lines that are neither empty nor comments.
fn statements(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().map(str::trim);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#'))
}

fn is_count(line: &str) -> bool {
    line.starts_with("nstep=")
}

/// `None` unless the text is laid out as frm writes it.
fn entries<'a>(text: &'a str, info: &FileInfo) -> Option<Vec<Entry<'a>>> {
    let mut lines = statements(text);
    lines.find(|line| is_count(line))?;
    let mut entries = Vec::new();
    while let Some(line) = lines.next() {
        let time = line.strip_prefix("time value=")?.parse().ok()?;
        let variable = lines.next()?.strip_prefix("variable 1 file=")?;
        let file = variable.split_whitespace().next()?;
        lines.find(|&line| line == "EOT")?;
        let step = step_in(file, info)?;
        let instant = Instant { step, time };
        entries.push(Entry { instant, file });
    }
    Some(entries)
}

/// The piece's `.cod` is about to be written again if it is missing.
fn has_same_nodes(output: &Output, piece: usize, folder: &Folder<'_>) -> Result<bool> {
    let Some(found) = folder.read(&coordinates_name(output, piece))? else {
        return Ok(true);
    };
    let text = &found.text;
    let mut listed = statements(text).map_while(|line| line.parse().ok());
    Ok(listed_nodes(output, piece).iter().all(|nodes| {
        let earlier: Vec<f64> = listed.by_ref().take(nodes.len()).collect();
        are_same_positions(nodes, &earlier)
    }))
}
