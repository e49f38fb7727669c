//! The `.pvd`, with the steps of this conversion and of earlier ones.

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::sync::Arc;

use anyhow::Result;
use dfi::FileInfo;
use dfi::limits::FILE_BYTES;
use xxhash_rust::xxh3::xxh3_64;

use super::xml::{for_each_element, opening, quoted};
use crate::export::earlier::{Earlier, Loss, step_in};
use crate::export::folder::Folder;
use crate::export::timeline::{OutputTimeline, times_rise};
use crate::feedback::Amount;
use crate::plan::File;
use crate::source::open_without_waiting;

/// One step of a `.pvd`.
pub struct Snapshot {
    pub step: u64,
    pub time: f64,
    pub files: Vec<String>,
}

/// `snapshots` are those of `timeline`.
pub fn file(
    timeline: &OutputTimeline,
    mut snapshots: Vec<Snapshot>,
    folder: &Folder<'_>,
) -> Result<File> {
    let output = timeline.last();
    let name = output.info.file_stem(None, None) + ".pvd";
    let earlier = read_earlier(&name, timeline, folder)?;
    if let Some(loss) = &earlier.loss {
        folder.warn_of(loss);
    }
    snapshots.sort_by_key(|snapshot| snapshot.step);
    let basis = earlier.basis(|| xxh3_64(text(&snapshots).as_bytes()));
    snapshots.extend(earlier.kept);
    snapshots.sort_by_key(|snapshot| snapshot.step);
    if !have_rising_times(&snapshots) {
        folder.access.messages.warn(format!(
            "the times in {} do not rise with the steps, so it has step numbers for times",
            folder.root.join(&name).display()
        ));
    }
    let snapshots = Arc::new(snapshots);
    let listed = snapshots.clone();
    let needs = move |_: &_| listed.iter().flat_map(|own| own.files.clone()).collect();
    let file = output.listing(name, move |_| text(&snapshots), needs);
    Ok(file.based_on(basis))
}

fn have_rising_times(snapshots: &[Snapshot]) -> bool {
    let times = snapshots.iter().map(|snapshot| snapshot.time);
    times_rise(&Vec::from_iter(times))
}

/// Where step numbers stand for the times, `time` keeps those for the next conversion.
fn text(snapshots: &[Snapshot]) -> String {
    let shows_times = have_rising_times(snapshots);
    let mut text = opening("Collection") + "<Collection>\n";
    for Snapshot { step, time, files } in snapshots {
        for (part, name) in files.iter().enumerate() {
            let place = format!("part=\"{part}\" file={}", quoted(name));
            text += &if shows_times {
                format!("<DataSet timestep=\"{time}\" {place}/>\n")
            } else {
                format!("<DataSet timestep=\"{step}\" {place} time=\"{time}\"/>\n")
            };
        }
    }
    text + "</Collection>\n</VTKFile>\n"
}

fn read_earlier(
    name: &str,
    timeline: &OutputTimeline,
    folder: &Folder<'_>,
) -> Result<Earlier<Snapshot>> {
    let Some(found) = folder.read(name)? else {
        return Ok(Earlier::nothing());
    };
    let mut by_step = BTreeMap::new();
    let mut has_strangers = false;
    let take = |entry: HashMap<&[u8], String>| match parse_entry(entry, &timeline.last().info) {
        Some(entry) if timeline.has(entry.step) => {}
        Some(mut entry) => {
            let files = std::mem::take(&mut entry.files);
            by_step
                .entry(entry.step)
                .or_insert(entry)
                .files
                .extend(files);
        }
        None => has_strangers = true,
    };
    if for_each_element(found.text.as_bytes(), "DataSet", take).is_none() {
        return Ok(Earlier::not_understood(&found));
    }

    let mut kept = Vec::from_iter(by_step.into_values());
    let phase = folder.begin_reading(Amount::Files(kept.len()));
    let are_whole = folder.access.threads.try_map(kept.len(), |n| {
        phase.advance(1);
        is_whole(&kept[n], folder)
    })?;
    let mut are_whole = are_whole.into_iter();
    kept.retain(|_| are_whole.next() == Some(true));
    let mut earlier = Earlier::keeping(&found, kept);
    earlier.loss = has_strangers.then_some(Loss::NotUnderstood(found.path));
    Ok(earlier)
}

fn parse_entry(mut entry: HashMap<&[u8], String>, info: &FileInfo) -> Option<Snapshot> {
    let mut value_of = |key: &str| entry.remove(key.as_bytes());
    let file = value_of("file")?;
    let time = value_of("time").or_else(|| value_of("timestep"))?;
    Some(Snapshot {
        step: step_in(&file, info)?,
        time: time.trim().parse().ok()?,
        files: vec![file],
    })
}

/// Whether all files of a step are there, and the pieces that they name.
fn is_whole(snapshot: &Snapshot, folder: &Folder<'_>) -> Result<bool> {
    if !folder.has_all(&snapshot.files)? {
        return Ok(false);
    }
    let mut pieces = Vec::new();
    for name in snapshot.files.iter().filter(|name| name.ends_with(".pvti")) {
        // One that cannot be read has not been deleted, so its step stays.
        let mut bytes = Vec::new();
        let _ = open_without_waiting(&folder.root.join(name))
            .map(|file| file.take(FILE_BYTES).read_to_end(&mut bytes));
        for_each_element(&bytes, "Piece", |mut piece| {
            pieces.extend(piece.remove(&b"Source"[..]));
        });
    }
    folder.has_all(pieces)
}
