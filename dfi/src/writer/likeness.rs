//! Whether new steps can be listed in the DFIs that are there.

use crate::{Dataset, Error, FileFormat, FileInfo, Index, Result, Unit};

/// The libraries write seven digits.
const TOLERANCE: f64 = 1e-6;
/// Far from the origin, seven digits are whole cells. A node may move by this share of the least.
const LARGEST_SHIFT: f64 = 0.1;

/// The cells of `new` lie between `nodes`.
pub(super) fn require_same_run(old: &Dataset, new: &Dataset, nodes: &[Vec<f64>; 3]) -> Result<()> {
    for (old, new) in traits_of(old).into_iter().zip(traits_of(new)) {
        if old != new {
            return Err(differs(&format!("it has {old}, not {new}")));
        }
    }
    let [old_ranks, new_ranks] = [old, new].map(|dataset| dataset.process().decomposition());
    if old_ranks.boxes() != new_ranks.boxes() {
        return Err(differs("its ranks have other boxes"));
    }
    let old_nodes = old.node_coordinates()?;
    if !(0..3).all(|axis| are_same_nodes(&old_nodes[axis], &nodes[axis])) {
        return Err(differs("its cells lie elsewhere"));
    }
    require_same_form(old)
}

/// No DFI tells PLOT3D's three forms apart, and CDMlib reads all steps of a run in one.
fn require_same_form(old: &Dataset) -> Result<()> {
    let is_plot3d = old.index().info().format == FileFormat::Plot3d;
    let Some(step) = old.index().steps().next_back().filter(|_| is_plot3d) else {
        return Ok(());
    };
    let with_record_lengths = old.layout(step, 0)?.bytes();
    match old.field_path(step, 0).metadata() {
        Ok(entry) if entry.len() != with_record_lengths => {
            Err(differs("its files are not Fortran's records"))
        }
        _ => Ok(()),
    }
}

/// Only the names that `given` has count.
pub(super) fn require_same_names(old: &FileInfo, given: &FileInfo) -> Result<()> {
    if !given.prefix.is_empty() && given.prefix != old.prefix {
        return Err(differs(&format!("it has the prefix {}", old.prefix)));
    }
    let both_have_variables = !given.variables.is_empty() && !old.variables.is_empty();
    if both_have_variables && given.variables != old.variables {
        let variables = old.variables.join(", ");
        return Err(differs(&format!("it has the variables {variables}")));
    }
    Ok(())
}

/// A unit holds for all steps, so another would change the meaning of those that are there.
pub(super) fn require_same_unit(index: &Index, new: &Unit) -> Result<()> {
    let Some(old) = index.unit(&new.name).filter(|_| index.steps().len() > 0) else {
        return Ok(());
    };
    let are_alike = |old: f64, new: f64| (old - new).abs() <= TOLERANCE * old.abs();
    let difference_of = |unit: &Unit| unit.difference.unwrap_or(0.0);
    let is_same = old.unit == new.unit
        && are_alike(old.reference, new.reference)
        && are_alike(difference_of(old), difference_of(new));
    if !is_same {
        let Unit { name, unit, .. } = old;
        let how = format!(
            "its steps have {name} in {unit}, with the reference {}",
            old.reference
        );
        return Err(differs(&how));
    }
    Ok(())
}

fn traits_of(dataset: &Dataset) -> [String; 6] {
    let info = dataset.index().info();
    let ranks = dataset.process().decomposition();
    [
        format!("the grid {}", ranks.grid()),
        format!("the division {}", ranks.division()),
        format!("{} files", info.format),
        format!("{} values", info.data_type),
        format!("{} components", info.components),
        format!("{} guide cells", info.guide_cells),
    ]
}

fn are_same_nodes(old: &[f64], new: &[f64]) -> bool {
    let farthest = old.iter().fold(0.0, |most, node| node.abs().max(most));
    let widths = old.windows(2).map(|two| (two[1] - two[0]).abs());
    let least_width = widths.fold(f64::INFINITY, f64::min);
    let allowed = (TOLERANCE * farthest).min(LARGEST_SHIFT * least_width);
    let mut pairs = old.iter().zip(new);
    pairs.all(|(old, new)| (old - new).abs() <= allowed)
}

fn differs(how: &str) -> Error {
    Error::mismatch(format!("describes another run: {how}"))
}
