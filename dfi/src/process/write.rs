//! Putting a decomposition into the document of a proc DFI.

use crate::text::{Document, Entry, Value};
use crate::{Decomposition, Dialect, Result};

/// The keys that CDMlib adds to each rank.
const RANK_FLAGS: [&str; 2] = ["CellID", "BCflagID"];
/// The keys that tell one rank from another, and so mean nothing under a new decomposition.
const OWN_KEYS: [&str; 6] = [
    "ID",
    "HostName",
    "VoxelSize",
    "HeadIndex",
    "TailIndex",
    "RankPosition",
];

/// A leaf that every rank gets, with the same value.
pub(super) struct SharedLeaf {
    label: String,
    value: Value,
}

impl SharedLeaf {
    fn new(label: &str, value: Value) -> Self {
        Self {
            label: label.to_owned(),
            value,
        }
    }
}

/// What the ranks of a new proc DFI have besides their boxes.
pub(super) fn default_leaves(dialect: Dialect) -> Vec<SharedLeaf> {
    match dialect {
        Dialect::Cio => Vec::new(),
        Dialect::Cdm => RANK_FLAGS.map(|key| SharedLeaf::new(key, 0.into())).into(),
    }
}

/// The leaves that all ranks of `list` agree on. A flag on which they differ is cleared.
pub(super) fn shared_leaves(list: Entry<'_>) -> Result<Vec<SharedLeaf>> {
    let mut shared = Vec::new();
    for leaf in list.require("Rank")?.children() {
        let is_one_of = |keys: &[&str]| keys.iter().any(|key| leaf.is_named(key));
        if leaf.is_array() || is_one_of(&OWN_KEYS) {
            continue;
        }
        let label = leaf.label();
        let value = leaf.value();
        let agrees = |rank: Entry<'_>| rank.get(label).and_then(|own| own.value()) == value;
        if list.all("Rank").all(agrees) {
            if let Some(value) = value {
                shared.push(SharedLeaf::new(label, value));
            }
        } else if is_one_of(&RANK_FLAGS) {
            shared.push(SharedLeaf::new(label, 0.into()));
        }
    }
    Ok(shared)
}

/// Replaces all that `document` says of the grid and its ranks.
pub(super) fn set_ranks(
    document: &mut Document,
    decomposition: &Decomposition,
    shared: &[SharedLeaf],
) -> Result<()> {
    let domain = document.open_top("Domain")?;
    let cells = decomposition.grid().size();
    let parts = decomposition.division().parts();
    document.set(domain, "GlobalVoxel", &cells.into())?;
    document.set(domain, "GlobalDivision", &parts.into())?;
    // The list of ranks says which subdomains are active.
    document.set(domain, "ActiveSubdomainFile", &"".into())?;

    let mpi = document.open_top("MPI")?;
    document.set(mpi, "NumberOfRank", &(decomposition.ranks() as i64).into())?;
    document.set(mpi, "NumberOfGroup", &1.into())?;

    let list = document.open_top("Process")?;
    document.retain(list, |entry| !entry.is_named("Rank"))?;
    for (id, cells) in (0i64..).zip(decomposition.boxes()) {
        let rank = document.open(list, "Rank[@]")?;
        document.set(rank, "ID", &id.into())?;
        document.set(rank, "HostName", &"".into())?;
        document.set(rank, "VoxelSize", &cells.size().map(|n| n as i64).into())?;
        document.set(rank, "HeadIndex", &cells.head().into())?;
        document.set(rank, "TailIndex", &cells.tail().into())?;
        for leaf in shared {
            document.set(rank, &leaf.label, &leaf.value)?;
        }
    }
    Ok(())
}
