//! Mending the proc DFI that upacs2dfi writes for blocks that are stacked along k.
//!
//! From the second layer on, it adds a layer's thickness to a head along j in place of the one
//! along k. The later heads and the size of the grid are then wrong, and CDMlib cannot read the
//! run. Each `VoxelSize` is right.

use super::Process;
use crate::text::{Document, Entry, EntryId};
use crate::{Division, Result};

impl Process {
    /// Mends the heads and the size along k that upacs2dfi miscounts, and tells whether there were
    /// any. It is for the proc DFI of an index with [custom](crate::FileNaming::Custom) names.
    pub fn mend_upacs(document: &mut Document) -> Result<bool> {
        let mends = mends(document.root()).unwrap_or_default();
        for mend in &mends {
            document.replace(mend.leaf, &mend.right.into())?;
        }
        Ok(!mends.is_empty())
    }
}

/// A leaf that is wrong along k, with its right value.
struct Mend {
    leaf: EntryId,
    right: [i64; 3],
}

/// What is wrong in a proc DFI. `None` unless all blocks are listed, layer upon layer.
fn mends(root: Entry<'_>) -> Option<Vec<Mend>> {
    let domain = root.get("Domain")?;
    let division = Division::from_entry(domain.get("GlobalDivision")?).ok()?;
    let ranks: Vec<_> = root.get("Process")?.all("Rank").collect();
    if ranks.len() as u64 != division.subdomains() {
        return None;
    }
    let ranks_in_a_layer = ranks.len() / division.parts()[2] as usize;
    // The second layer's head is right. Blocks of nodes share a plane, and blocks of cells do not.
    let second_head = along_k(*ranks.get(ranks_in_a_layer)?, "HeadIndex")?;
    let first_thickness = along_k(ranks[0], "VoxelSize")?;
    let gap = second_head.checked_sub(first_thickness)?;
    if !matches!(gap, 0 | 1) {
        return None;
    }

    let mut mends = Vec::new();
    let mut head = 1i64;
    let mut tail = 0;
    for layer in ranks.chunks(ranks_in_a_layer) {
        if !is_level(layer, "HeadIndex") || !is_level(layer, "VoxelSize") {
            return None;
        }
        let thickness = along_k(layer[0], "VoxelSize")?;
        tail = thickness.checked_add(head)?.checked_sub(1)?;
        for rank in layer {
            mends.extend(mend(rank.get("HeadIndex")?, head));
            mends.extend(mend(rank.get("TailIndex")?, tail));
        }
        head = tail + gap;
    }
    mends.extend(mend(domain.get("GlobalVoxel")?, tail));
    Some(mends)
}

fn along_k(rank: Entry<'_>, key: &str) -> Option<i64> {
    let [_, _, k] = rank.get(key)?.integers().ok()?;
    Some(k)
}

/// Whether all the blocks of a layer agree in `key` along k.
fn is_level(layer: &[Entry<'_>], key: &str) -> bool {
    let first = along_k(layer[0], key);
    layer.iter().all(|&rank| along_k(rank, key) == first)
}

/// `None` if the leaf has `right_k` already, or is not three integers.
fn mend(leaf: Entry<'_>, right_k: i64) -> Option<Mend> {
    let [i, j, k] = leaf.integers().ok()?;
    (k != right_k).then_some(Mend {
        leaf: leaf.id(),
        right: [i, j, right_k],
    })
}
