//! Whether a run can be put on the grid that an input file gives.

use anyhow::{Result, bail};
use dfi::text::Entry;
use dfi::{Dataset, Grid, Planner};

use crate::feedback::{Messages, Problems, some_of};
use crate::source::Field;

/// Whether the original reader takes `dataset` on `grid`: its own, or exactly twice that.
pub fn is_readable_on(dataset: &Dataset, grid: Grid) -> bool {
    Planner::new(dataset.process().decomposition(), grid).is_ok()
}

/// Fails for each dataset that cannot be read on `grid`. `place` says where that was given.
pub fn check_grids<'a>(
    datasets: impl Iterator<Item = &'a Dataset>,
    grid: Grid,
    place: &str,
) -> Result<()> {
    let mut problems = Problems::default();
    for dataset in datasets {
        if let Err(error) = Planner::new(dataset.process().decomposition(), grid) {
            problems.add(format!(
                "{place}: {error}, so {} cannot be read on it\n  \
                 `--mode recut` works out the values on any grid, as does --ffvc by default",
                dataset.path().display()
            ));
        }
    }
    problems.into_result()
}

/// Where nobody has asked for a grid, a field should not lose its own unnoticed.
pub fn warn_of_other_grids(fields: &[Field], grid: Grid, place: &str, messages: Messages<'_>) {
    let datasets = fields.iter().map(|field| &field.dataset);
    let others = datasets.filter(|dataset| !is_readable_on(dataset, grid));
    let paths: Vec<_> = others.map(|dataset| dataset.path().display()).collect();
    if !paths.is_empty() {
        messages.warn(format!(
            "the values of {} are worked out on {grid} cells, going by {place}\n  \
             --grid chooses the cells",
            some_of(&paths)
        ));
    }
}

/// More cells may be meant for a larger region, and the old values would then be stretched over it
/// unnoticed.
///
/// `input` is the `proc.txt` or FFVC's input that gives `grid`.
pub fn check_region(input: Entry<'_>, grid: Grid, dataset: &Dataset) -> Result<()> {
    let domain = input.get("Domain").or(input.get("DomainInfo"));
    let leaf = domain.and_then(|domain| domain.get("GlobalRegion"));
    let Some(leaf) = leaf.filter(|_| !is_readable_on(dataset, grid)) else {
        return Ok(());
    };
    let stated = leaf.numbers()?;
    let region = dataset.process().region();
    // FFVC's input may be in metres where its index is in reference lengths, or the reverse.
    let reference = input.get("Reference").and_then(|node| node.get("Length"));
    let reference = reference.and_then(|leaf| leaf.number().ok()).unwrap_or(1.0);
    let units = [1.0, reference, reference.recip()];
    // FFVC rounds the region to whole cells, and makes a single layer as thick as a cell is wide.
    let agrees = |unit: f64, axis: usize| {
        let cells = grid.size()[axis];
        let half_cell = stated[axis].abs() / cells as f64 / 2.0;
        cells == 1 || (stated[axis] - region[axis] * unit).abs() <= half_cell
    };
    if units
        .iter()
        .any(|&unit| (0..3).all(|axis| agrees(unit, axis)))
    {
        return Ok(());
    }
    bail!(leaf.error(format!(
        "is {stated:?}, but {} covers {region:?}\n  another grid must cover the same region",
        dataset.path().display()
    )))
}
