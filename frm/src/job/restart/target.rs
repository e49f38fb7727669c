//! The file that `-i` names: `proc.txt`, or the `DomainInfo` of FFVC's input.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::text::{Document, Entry};
use dfi::{Decomposition, Division, Grid};

use crate::feedback::Messages;
use crate::job::division::divide;
use crate::job::domain_info::Domain;
use crate::job::keys::warn_of_unknown;
use crate::sys::paths;

/// A proc DFI serves as `proc.txt` too, so its keys are known.
const DOMAIN_KEYS: [&str; 9] = [
    "GlobalVoxel",
    "GlobalDivision",
    "ActiveSubdomainFile",
    "GlobalOrigin",
    "GlobalRegion",
    "CoordinateFile",
    "CoordinateFileType",
    "CoordinateFilePrecision",
    "CoordinateFileEndian",
];
const RANK_KEYS: [&str; 8] = [
    "ID",
    "VoxelSize",
    "HeadIndex",
    "TailIndex",
    "RankPosition",
    "HostName",
    "CellID",
    "BCflagID",
];

pub enum Target {
    /// `place` is the file and line of the grid.
    Solver { ranks: Decomposition, place: String },
    Fconv {
        input: PathBuf,
        ranks: Option<usize>,
        division: Option<Division>,
    },
}

/// The target, and any other file that was read for it. `ranks` is the value of `-n`, and `source` the old run's ranks.
pub fn read(
    path: &Path,
    ranks: Option<usize>,
    source: Option<&Decomposition>,
    messages: Messages<'_>,
) -> Result<(Target, Option<PathBuf>)> {
    let document = Document::read(path)?;
    let root = document.root();
    if root.get("Domain").is_none() && root.get("DomainInfo").is_some() {
        return read_ffvc(path, Domain::of(root)?, ranks, source, messages);
    }
    warn_of_misspellings(root, messages);
    if let Some(node) = root.get("FCONVInfo").filter(|node| {
        node.get("InputFile")
            .is_some_and(|leaf| leaf.string().ok() != Some(""))
    }) {
        let stated = node
            .get("NumberOfProcess")
            .map(|leaf| leaf.integer(1..=dfi::limits::RANKS as i64))
            .transpose()?;
        let division = root
            .get("Domain")
            .and_then(|domain| domain.get("GlobalDivision"))
            .map(Division::from_entry)
            .transpose()?;
        let input = find_beside(path, node.require("InputFile")?.string()?);
        return Ok((
            Target::Fconv {
                input,
                ranks: ranks.or(stated.map(|n| n as usize)),
                division,
            },
            None,
        ));
    } else if root.get("ConvData").is_some() && root.get("Domain").is_none() {
        bail!(
            "{} is a converter's input\n  give it with -f, not -i",
            path.display()
        );
    }

    let domain = root.require("Domain")?;
    let grid_leaf = domain.require("GlobalVoxel")?;
    let grid = Grid::from_entry(grid_leaf)?;
    let mask_path = domain
        .get("ActiveSubdomainFile")
        .map(|leaf| leaf.string())
        .transpose()?;
    let mask_path = mask_path
        .filter(|name| !name.is_empty())
        .map(|name| find_beside(path, name));
    let stated = domain
        .get("GlobalDivision")
        .map(Division::from_entry)
        .transpose()?;
    let target = match stated
        .map(|division| Decomposition::listed(root, grid, division))
        .transpose()?
        .flatten()
    {
        Some(listed) => listed,
        None => divide(
            domain,
            grid,
            mask_path.as_deref(),
            ranks.filter(|_| root.get("Process").is_none()),
        )?,
    };

    if let Some(stated) = root.get("MPI").and_then(|mpi| mpi.get("NumberOfRank")) {
        let number = stated.integer(0..=i64::MAX)?;
        if number != target.ranks() as i64 {
            bail!(stated.error(format!(
                "is {number}, but the division has {} ranks",
                target.ranks()
            )));
        }
    }
    // The original ignores -n here, and its command lines must go on working.
    if let Some(ranks) = ranks.filter(|&ranks| ranks != target.ranks()) {
        messages.warn(format!(
            "-n {ranks} is ignored: {} gives {} ranks",
            path.display(),
            target.ranks()
        ));
    }
    Ok((
        Target::Solver {
            ranks: target,
            place: place_of(path, grid_leaf),
        },
        mask_path,
    ))
}

fn read_ffvc(
    path: &Path,
    domain: Domain<'_>,
    ranks: Option<usize>,
    source: Option<&Decomposition>,
    messages: Messages<'_>,
) -> Result<(Target, Option<PathBuf>)> {
    domain.warn_of_misspellings(messages);
    let grid = domain.grid(source)?;
    messages.note(format!(
        "-i takes only the grid and the division from {0}; `--ffvc {0}` stages all that FFVC needs",
        path.display()
    ));
    let mask_path = domain
        .subdomain_file()?
        .map(|(_, name)| find_beside(path, name));
    let target = domain.divide(grid, mask_path.as_deref(), ranks)?;
    domain.check_ranks(&target, ranks)?;
    Ok((
        Target::Solver {
            ranks: target,
            place: place_of(path, domain.grid_leaf()?),
        },
        mask_path,
    ))
}

fn place_of(path: &Path, leaf: Entry<'_>) -> String {
    format!(
        "{}:{}",
        path.display(),
        leaf.position().map_or(1, |at| at.line)
    )
}

fn warn_of_misspellings(root: Entry<'_>, messages: Messages<'_>) {
    warn_of_unknown(
        root,
        &["Domain", "MPI", "Process", "FCONVInfo"],
        false,
        messages,
    );
    let nodes: [(&str, &[&str]); 4] = [
        ("Domain", &DOMAIN_KEYS),
        ("MPI", &["NumberOfRank", "NumberOfGroup"]),
        ("FCONVInfo", &["InputFile", "NumberOfProcess"]),
        ("Process", &["Rank"]),
    ];
    for (label, keys) in nodes {
        root.get(label)
            .into_iter()
            .for_each(|node| warn_of_unknown(node, keys, true, messages));
    }
    // A generated list repeats its mistake in every rank.
    let has_unknown = |rank: &Entry<'_>| {
        rank.children()
            .any(|child| !RANK_KEYS.iter().any(|key| child.is_named(key)))
    };
    let ranks = root
        .get("Process")
        .into_iter()
        .flat_map(|list| list.all("Rank"));
    ranks
        .filter(has_unknown)
        .take(3)
        .for_each(|rank| warn_of_unknown(rank, &RANK_KEYS, true, messages));
}

/// From the current folder, as the original does; else beside the file that names it.
fn find_beside(file: &Path, name: &str) -> PathBuf {
    let beside = paths::folder_of(file).join(name);
    if !Path::new(name).exists() && beside.exists() {
        beside
    } else {
        name.into()
    }
}
