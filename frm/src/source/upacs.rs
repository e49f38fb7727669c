//! Mending the proc DFI that upacs2dfi writes for blocks that are stacked along k.
//!
//! From the second layer on, it adds a layer's thickness to a head along j in place of the one along k. The later
//! heads and the size of the grid are then wrong, and CDMlib cannot read the run. Each `VoxelSize` is right.

use std::path::Path;

use anyhow::Result;
use dfi::text::{Document, Entry, EntryId};
use dfi::{Division, Process};

use crate::feedback::Messages;

/// Reads the proc DFI of an index that upacs2dfi may have written.
pub fn read_process(path: &Path, messages: Messages<'_>) -> Result<Process> {
    let mut document = Document::read(path)?;
    let mends = mends(document.root()).unwrap_or_default();
    for &(leaf, value) in &mends {
        document.replace(leaf, &value.into())?;
    }
    let process = Process::from_document(document)?;
    if !mends.is_empty() {
        messages.warn(format!(
            "{} miscounts along k, as upacs2dfi does; by each VoxelSize the grid is {}, and frm takes that",
            path.display(),
            process.decomposition().grid()
        ));
    }
    Ok(process)
}

/// The leaves that are wrong, with their right values. `None` unless all blocks are listed, layer upon layer.
fn mends(root: Entry<'_>) -> Option<Vec<(EntryId, [i64; 3])>> {
    let domain = root.get("Domain")?;
    let division = Division::from_entry(domain.get("GlobalDivision")?).ok()?;
    let ranks: Vec<_> = root.get("Process")?.all("Rank").collect();
    if ranks.len() as u64 != division.subdomains() {
        return None;
    }
    let layers: Vec<_> = ranks
        .chunks(ranks.len() / division.parts()[2] as usize)
        .collect();
    let along_k = |rank: Entry<'_>, key| Some(rank.get(key)?.integers().ok()?[2]);
    // The second layer's head is right. Blocks of nodes share a plane, and blocks of cells do not.
    let gap =
        along_k(layers.get(1)?[0], "HeadIndex")?.checked_sub(along_k(ranks[0], "VoxelSize")?)?;
    if !matches!(gap, 0 | 1) {
        return None;
    }

    let mut wanted = Vec::new();
    let mut head = 1i64;
    let mut tail = 0;
    for layer in layers {
        let is_level = |key| {
            layer
                .iter()
                .all(|&rank| along_k(rank, key) == along_k(layer[0], key))
        };
        if !is_level("HeadIndex") || !is_level("VoxelSize") {
            return None;
        }
        tail = along_k(layer[0], "VoxelSize")?
            .checked_add(head)?
            .checked_sub(1)?;
        for rank in layer {
            wanted.extend([
                (rank.get("HeadIndex")?, head),
                (rank.get("TailIndex")?, tail),
            ]);
        }
        head = tail + gap;
    }
    wanted.push((domain.get("GlobalVoxel")?, tail));
    let mend = |(leaf, right): (Entry<'_>, i64)| {
        let [i, j, k] = leaf.integers().ok()?;
        (k != right).then_some((leaf.id(), [i, j, right]))
    };
    Some(wanted.into_iter().filter_map(mend).collect())
}
