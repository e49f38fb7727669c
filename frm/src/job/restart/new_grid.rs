//! What the staged DFIs of another grid, or of a single file, need anew: the ranges and the
//! coordinates.

use anyhow::{Result, bail};
use dfi::Ranges;

use crate::export::Cutter;
use crate::feedback::{Amount, size};
use crate::job::request::Stage;
use crate::job::staging::NewGrid;
use crate::source::{Access, Field};
use crate::sys::capacity;
use crate::write;

/// Every rank's index has the ranges of the whole grid, so they are found before any is planned. A
/// dry run reads no values, and leaves the source's ranges.
pub fn of(stage: &Stage, parts: &[(&Field, &Cutter)], access: Access<'_>) -> Result<NewGrid> {
    let mut new_grid = NewGrid::default();
    for &(field, cutter) in parts {
        let lacks_ranges = cutter.sampling().is_regridded() || field.dataset.header().is_some();
        if let Some(writing) = stage.writing.filter(|_| lacks_ranges) {
            require_a_chance(stage, writing, field, cutter)?;
            new_grid.ranges.extend(ranges(field, cutter, access)?);
        }
    }
    if let Some((field, cutter)) = parts.last()
        && let Some(file) = field.dataset.process().coordinate_file()
        && (!cutter.keeps_grid() || field.dataset.coordinate_path().is_none())
    {
        new_grid.coordinates = Some(file.encode(&cutter.sampling().nodes(&field.dataset)?));
    }
    Ok(new_grid)
}

/// Of all the new values, without guide cells.
fn bytes(field: &Field, cutter: &Cutter) -> u64 {
    let info = field.dataset.index().info();
    let cell_bytes = info.components * info.data_type.bytes();
    let cells = cutter.sampling().grid().whole().cells();
    cells.saturating_mul((cell_bytes * field.steps.len()) as u64)
}

/// The writer checks the free space later, which for a mistyped grid would be after hours.
fn require_a_chance(
    stage: &Stage,
    writing: write::Options,
    field: &Field,
    cutter: &Cutter,
) -> Result<()> {
    let share = bytes(field, cutter) / writing.shard.count as u64;
    match capacity(&stage.output) {
        Some(capacity) if share > capacity && !writing.force => bail!(
            "not enough space in {}: {} on a grid of {} needs {}, and the file system has {} in \
             all\n  if that is a soft quota, --force tries anyway",
            stage.output.display(),
            field.name(),
            cutter.sampling().grid(),
            size(share),
            size(capacity)
        ),
        _ => Ok(()),
    }
}

fn ranges(field: &Field, cutter: &Cutter, access: Access<'_>) -> Result<Vec<(u64, Ranges)>> {
    let title = format!("finding the new ranges of {}", field.name());
    let amount = Amount::Bytes(bytes(field, cutter));
    let phase = access.messages.begin(&title, amount);
    access.threads.try_map(field.steps.len(), |n| {
        let step = field.steps[n];
        Ok((step, cutter.ranges(step, access.threads, &*phase)?))
    })
}
