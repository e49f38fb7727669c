//! What lies already where a field is to be written, and whether the two go together.

use std::io;
use std::path::Path;

use crate::{Dataset, Error, ErrorKind, Result};

/// The libraries write seven digits.
const TOLERANCE: f64 = 1e-6;

/// Fails if anything has the name, even a broken link.
pub(super) fn require_absent(path: &Path) -> Result<()> {
    if !is_there(path) {
        return Ok(());
    }
    let kind = ErrorKind::Io(io::ErrorKind::AlreadyExists);
    let cause = "is there already; choose another name, or a mode that appends or replaces";
    Err(Error::new(kind, cause).in_file(path))
}

pub(super) fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Fails unless the steps of `new`, whose cells lie between `nodes`, can be listed in the DFIs of
/// `old`.
pub(super) fn require_same(old: &Dataset, new: &Dataset, nodes: &[Vec<f64>; 3]) -> Result<()> {
    let old_traits = traits_of(old);
    for (old, new) in old_traits.into_iter().zip(traits_of(new)) {
        if old != new {
            return Err(differs(&format!("it has {old}, not {new}")));
        }
    }
    let [old_ranks, new_ranks] = [old, new].map(|dataset| dataset.process().decomposition());
    if old_ranks.boxes() != new_ranks.boxes() {
        return Err(differs("its ranks have other boxes"));
    }
    let old_nodes = old.node_coordinates()?;
    if !(0..3).all(|axis| are_alike(&old_nodes[axis], &nodes[axis])) {
        return Err(differs("its cells lie elsewhere"));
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

fn are_alike(old: &[f64], new: &[f64]) -> bool {
    let scale = old.iter().fold(0.0, |most, node| node.abs().max(most));
    let mut pairs = old.iter().zip(new);
    pairs.all(|(old, new)| (old - new).abs() <= TOLERANCE * scale)
}

fn differs(how: &str) -> Error {
    Error::mismatch(format!("describes another run: {how}"))
}
