//! The histories of monitored nodes, which a resumed job appends to.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

use super::case::Case;
use super::need::Need;
use super::partition;
use crate::feedback::{Amount, Messages};
use crate::source::pattern::{Pattern, Slot};

/// Each monitored node has a history of each of these.
const QUANTITIES: [&str; 6] = ["disp", "velo", "acce", "force", "strain", "stress"];

/// Each history goes to the rank that owns its node, or to all where the mesh does not tell.
pub fn needs(case: &Case<'_>, messages: Messages<'_>) -> Result<Vec<Need>> {
    let names_by_node = find(case)?;
    let nodes = names_by_node.keys().copied().collect();
    let owners = owners(case, &nodes, messages)?;
    let mut needs = Vec::new();
    for (node, names) in names_by_node {
        let ranks = match owners.get(&node) {
            Some(&rank) => rank..rank + 1,
            None => 0..case.layout.ranks,
        };
        let place = format!("the history of node {node}");
        for name in names {
            needs.push(Need::file(&name, ranks.clone(), &place));
        }
    }
    Ok(needs)
}

/// The names of the histories that the case has, by node.
fn find(case: &Case<'_>) -> Result<BTreeMap<u64, Vec<String>>> {
    let folder = if case.layout.has_subdirs() {
        "MONITOR/"
    } else {
        ""
    };
    let mut by_node: BTreeMap<u64, Vec<String>> = BTreeMap::new();
    for quantity in QUANTITIES {
        // The node's number takes the place of a step.
        let pattern = Pattern::default()
            .text(&format!("{folder}dyna_{quantity}_"))
            .number(Slot::Step, 0)
            .text(".txt");
        let found = case.folder.scan(&pattern)?;
        for node in found.iter().filter_map(|found| found.step) {
            by_node.entry(node).or_default().push(pattern.fill(0, node));
        }
    }
    Ok(by_node)
}

/// The rank that owns each of `nodes`, as far as the mesh tells.
fn owners(
    case: &Case<'_>,
    nodes: &BTreeSet<u64>,
    messages: Messages<'_>,
) -> Result<BTreeMap<u64, usize>> {
    let mut owners = BTreeMap::new();
    let meshes = case.control.meshes()?;
    let Some(mesh) = meshes.iter().find(|mesh| mesh.is_partitioned_mesh()) else {
        return Ok(owners);
    };
    if nodes.is_empty() {
        return Ok(owners);
    }
    let pattern = case.layout.pattern(mesh);
    let phase = messages.begin("reading the mesh", Amount::Files(case.layout.ranks));
    let nodes_by_rank = case.folder.threads.map(case.layout.ranks, |rank| {
        let part = case.folder.path(&pattern.fill(rank, 0));
        let own = partition::own_nodes(&part, case.folder.threads).unwrap_or_default();
        phase.advance(1);
        let monitored = own.iter().copied().filter(|node| nodes.contains(node));
        monitored.collect::<Vec<_>>()
    });
    for (rank, own) in nodes_by_rank.into_iter().enumerate() {
        for node in own {
            owners.insert(node, rank);
        }
    }
    Ok(owners)
}
