//! Whether one staged index can list the steps of several runs.

use anyhow::{Result, bail};

use crate::source::places::{are_same_positions, have_one_region};
use crate::source::{Field, difference_in_files};

/// For files that are computed, whose boxes and grids may differ.
pub fn require_one_field(parts: &[Field]) -> Result<()> {
    for pair in parts.windows(2) {
        if let Some(difference) = difference_in_files(&pair[0], &pair[1]) {
            return refuse(pair, difference, "");
        }
        if !have_one_region(pair[0].dataset.process(), pair[1].dataset.process()) {
            return refuse(pair, "their regions differ", "");
        }
    }
    Ok(())
}

/// For files that are staged whole.
pub fn require_one_run(parts: &[Field]) -> Result<()> {
    require_one_field(parts)?;
    for pair in parts.windows(2) {
        let [one, other] = [0, 1].map(|n| pair[n].dataset.process().decomposition());
        if one.grid() != other.grid() || one.boxes() != other.boxes() {
            return refuse(pair, "their boxes differ", ", or use `--mode recut`");
        }
    }
    require_same_nodes(parts, |place| parts[place].dataset.node_coordinates())
}

/// A stage has one coordinate file for all steps. `nodes_of` gives the nodes that the staged values
/// of a part lie between.
pub fn require_same_nodes(
    parts: &[Field],
    nodes_of: impl Fn(usize) -> dfi::Result<[Vec<f64>; 3]>,
) -> Result<()> {
    for (place, pair) in parts.windows(2).enumerate() {
        if pair
            .iter()
            .all(|part| part.dataset.process().coordinate_file().is_none())
        {
            continue;
        }
        let one = nodes_of(place)?;
        let other = nodes_of(place + 1)?;
        if !(0..3).all(|axis| are_same_positions(&one[axis], &other[axis])) {
            return refuse(pair, "their coordinates differ", "");
        }
    }
    Ok(())
}

fn refuse(pair: &[Field], difference: &str, other_way: &str) -> Result<()> {
    bail!(
        "one index cannot list steps of both {} and {}: {difference}\n  \
         choose the steps of one run, as with `-s latest`{other_way}",
        pair[0].dataset.path().display(),
        pair[1].dataset.path().display()
    )
}
