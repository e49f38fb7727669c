//! Whether one staged index can list the steps of several runs.

use anyhow::{Result, bail};

use crate::source::{Field, difference_in_files};

/// DFIs print seven digits.
const SAME_LENGTH: f64 = 1e-5;

/// For files that are computed, whose boxes and grids may differ.
pub fn require_one_field(parts: &[Field]) -> Result<()> {
    for pair in parts.windows(2) {
        let difference = difference_in_files(&pair[0], &pair[1]);
        let difference = difference.or((!have_one_region(pair)).then_some("their regions differ"));
        if let Some(difference) = difference {
            return refuse(pair, difference, "");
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
    Ok(())
}

fn have_one_region(pair: &[Field]) -> bool {
    let [one, other] = [0, 1].map(|n| pair[n].dataset.process());
    (0..3).all(|axis| {
        let size = one.region()[axis].abs() + one.origin()[axis].abs();
        let is_same = |a: [f64; 3], b: [f64; 3]| (a[axis] - b[axis]).abs() <= SAME_LENGTH * size;
        is_same(one.origin(), other.origin()) && is_same(one.region(), other.region())
    })
}

fn refuse(pair: &[Field], difference: &str, other_way: &str) -> Result<()> {
    bail!(
        "one index cannot list steps of both {} and {}: {difference}\n  \
         choose the steps of one run, as with `-s latest`{other_way}",
        pair[0].dataset.path().display(),
        pair[1].dataset.path().display()
    )
}
