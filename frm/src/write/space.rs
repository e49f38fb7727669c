//! Whether the work that is left fits the output's file system.

use std::collections::HashSet;

use super::Run;
use super::survey::UnitSurvey;
use crate::feedback::{Problems, count, size};
use crate::plan::{Arrangement, Method, Mode};

/// A file's share of the journal and the manifest.
const LEDGER_BYTES_PER_FILE: u64 = 400;
/// `.frm/`, the lock, the journal and the manifest.
const LEDGER_INODES: u64 = 4;

/// Notes what does not fit, and gives the bytes of content that will be written.
pub fn check(run: &Run<'_>, surveys: &[UnitSurvey], problems: &mut Problems) -> u64 {
    let (plan, block) = (run.plan, run.room.map_or(1, |room| room.block));
    let on_disk = |bytes: u64| bytes.div_ceil(block).saturating_mul(block);
    let (mut content, mut needed, mut freed, mut inodes, mut freed_inodes) = (0u64, 0u64, 0u64, 0, 0);
    let (mut shared, mut replaced) = (HashSet::new(), Vec::new());
    for survey in surveys {
        inodes += u64::from(!survey.has_folder && !survey.todo.is_empty());
        for bytes in survey.removals.iter().filter_map(|removal| removal.frees) {
            (freed, freed_inodes) = (freed.saturating_add(on_disk(bytes)), freed_inodes + 1);
        }
        let mut folders = HashSet::new();
        for todo in &survey.todo {
            let file = &plan.files[todo.file];
            let (bytes, new_inodes) = match run.method(file) {
                Method::Symlink => (0, 1),
                Method::Hardlink => (0, 0),
                Method::Shared if !shared.insert(run.checked.digest(file)) => (0, 0),
                _ => (run.bytes(file), 1),
            };
            content = content.saturating_add(bytes);
            needed = needed.saturating_add(on_disk(bytes)).saturating_add(LEDGER_BYTES_PER_FILE);
            inodes += if todo.replaces.is_some() { 0 } else { new_inodes };
            replaced.extend(todo.replaces.map(on_disk));
            folders.extend(crate::sys::paths::folders_above(&file.name).filter(|_| !survey.has_folder));
        }
        inodes += folders.len() as u64;
    }
    // A replaced file frees its space only once its successor is whole, and each thread can be at that point.
    replaced.sort_unstable_by(|a, b| b.cmp(a));
    let freed = replaced.into_iter().skip(run.options.threads).fold(freed, u64::saturating_add);
    let (needed, inodes) = (needed.saturating_sub(freed), (inodes + LEDGER_INODES).saturating_sub(freed_inodes));

    let Some(room) = run.room.filter(|_| surveys.iter().any(|survey| !survey.todo.is_empty())) else { return content };
    let root = plan.root.display();
    if needed > room.bytes {
        let is_plain_stage = plan.arrangement == Arrangement::RankFolders && plan.mode == Mode::Copy;
        let way_out = if is_plain_stage { "\n  fewer steps (-s) or another --mode need less" } else { "" };
        problems.add(format!(
            "not enough space in {root}: {} needed, {} free{way_out}",
            size(needed),
            size(room.bytes)
        ));
    }
    if let Some(free) = room.inodes.filter(|&free| inodes > free) {
        problems.add(format!(
            "not enough inodes in {root}: room for {} needed, {free} free",
            count(inodes as usize, "file")
        ));
    }
    content
}
