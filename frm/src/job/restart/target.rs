//! The file that `-i` names: `proc.txt`, or the `DomainInfo` of FFVC's input.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::text::{Document, Entry};
use dfi::{Decomposition, Division, Grid, SubdomainMask};

use crate::job::common::keys::warn_of_unknown;
use crate::{console, paths};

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
const RANK_KEYS: [&str; 8] =
    ["ID", "VoxelSize", "HeadIndex", "TailIndex", "RankPosition", "HostName", "CellID", "BCflagID"];
const FFVC_KEYS: [&str; 6] =
    ["GlobalVoxel", "GlobalDivision", "ActiveSubdomainFile", "GlobalOrigin", "GlobalRegion", "GlobalPitch"];

pub enum Target {
    /// `place` is the file and line of the grid.
    Solver {
        ranks: Decomposition,
        place: String,
    },
    Fconv {
        input: PathBuf,
        ranks: Option<usize>,
        division: Option<Division>,
    },
}

/// The target, and any other file that was read for it. `ranks` is the value of `-n`.
pub fn read(path: &Path, ranks: Option<usize>) -> Result<(Target, Option<PathBuf>)> {
    let document = Document::read(path)?;
    let root = document.root();
    let is_ffvc = root.get("Domain").is_none() && root.get("DomainInfo").is_some();
    if is_ffvc {
        warn_of_unknown(root.require("DomainInfo")?, &FFVC_KEYS, false);
    } else {
        warn_of_misspellings(root);
    }
    if let Some(node) =
        root.get("FCONVInfo").filter(|node| node.get("InputFile").is_some_and(|leaf| leaf.string().ok() != Some("")))
    {
        let stated = node.get("NumberOfProcess").map(|leaf| leaf.integer(1..=dfi::limits::RANKS as i64)).transpose()?;
        let division =
            root.get("Domain").and_then(|domain| domain.get("GlobalDivision")).map(Division::from_entry).transpose()?;
        let input = find_beside(path, node.require("InputFile")?.string()?);
        return Ok((Target::Fconv { input, ranks: ranks.or(stated.map(|n| n as usize)), division }, None));
    } else if root.get("ConvData").is_some() && root.get("Domain").is_none() {
        bail!("{} is a converter's input\n  give it with -f, not -i", path.display());
    }

    let domain = root.require(if is_ffvc { "DomainInfo" } else { "Domain" })?;
    let (grid, grid_leaf) = match domain.get("GlobalPitch").filter(|_| is_ffvc && domain.get("GlobalVoxel").is_none()) {
        Some(pitch) => (grid_from_pitch(domain, pitch)?, pitch),
        None => (Grid::from_entry(domain.require("GlobalVoxel")?)?, domain.require("GlobalVoxel")?),
    };
    let mask_path = domain.get("ActiveSubdomainFile").map(|leaf| leaf.string()).transpose()?;
    let mask_path = mask_path.filter(|name| !name.is_empty()).map(|name| find_beside(path, name));
    let target = decompose(
        root,
        domain,
        grid,
        mask_path.as_deref(),
        ranks.filter(|_| is_ffvc || domain.get("GlobalDivision").is_none()),
        is_ffvc,
    )?;

    if let Some(stated) = root.get("MPI").and_then(|mpi| mpi.get("NumberOfRank")).filter(|_| !is_ffvc) {
        let number = stated.integer(0..=i64::MAX)?;
        if number != target.ranks() as i64 {
            bail!(stated.error(format!("is {number}, but the division has {} ranks", target.ranks())));
        }
    }
    match ranks.filter(|&ranks| ranks != target.ranks()) {
        Some(ranks) if is_ffvc => {
            bail!(domain.error(format!("gives {} ranks, but -n asks for {ranks}", target.ranks())))
        }
        // The original ignores -n here, and its command lines must go on working.
        Some(ranks) => {
            console::warn(format!("-n {ranks} is ignored: {} gives {} ranks", path.display(), target.ranks()))
        }
        None => {}
    }
    let place = format!("{}:{}", path.display(), grid_leaf.position().map_or(1, |at| at.line));
    Ok((Target::Solver { ranks: target, place }, mask_path))
}

fn warn_of_misspellings(root: Entry<'_>) {
    warn_of_unknown(root, &["Domain", "MPI", "Process", "FCONVInfo"], false);
    let nodes: [(&str, &[&str]); 4] = [
        ("Domain", &DOMAIN_KEYS),
        ("MPI", &["NumberOfRank", "NumberOfGroup"]),
        ("FCONVInfo", &["InputFile", "NumberOfProcess"]),
        ("Process", &["Rank"]),
    ];
    for (label, keys) in nodes {
        root.get(label).into_iter().for_each(|node| warn_of_unknown(node, keys, true));
    }
    // A generated list repeats its mistake in every rank.
    let has_unknown = |rank: &Entry<'_>| rank.children().any(|child| !RANK_KEYS.iter().any(|key| child.is_named(key)));
    let ranks = root.get("Process").into_iter().flat_map(|list| list.all("Rank"));
    ranks.filter(has_unknown).take(3).for_each(|rank| warn_of_unknown(rank, &RANK_KEYS, true));
}

/// From the current folder, as the original does; else beside the file that names it.
fn find_beside(file: &Path, name: &str) -> PathBuf {
    let beside = paths::folder_of(file).join(name);
    if !Path::new(name).exists() && beside.exists() { beside } else { name.into() }
}

/// FFVC rounds each side to a whole number of cells.
fn grid_from_pitch(domain: Entry<'_>, leaf: Entry<'_>) -> Result<Grid> {
    let (region, pitch) = (domain.require("GlobalRegion")?.numbers()?, leaf.numbers()?);
    if pitch.iter().any(|&pitch| pitch <= 0.0) {
        bail!(leaf.error("must be greater than zero along each axis"));
    }
    let cells = std::array::from_fn(|axis| (region[axis] / pitch[axis] + 0.5).floor() as i64);
    Ok(Grid::new(cells).map_err(|error| leaf.blame(&error))?)
}

fn decompose(
    root: Entry<'_>,
    domain: Entry<'_>,
    grid: Grid,
    mask_path: Option<&Path>,
    ranks: Option<usize>,
    is_ffvc: bool,
) -> Result<Decomposition> {
    let leaf = domain.get("GlobalDivision");
    let stated = leaf.map(Division::from_entry).transpose()?;
    let listed = stated.filter(|_| !is_ffvc).map(|division| Decomposition::listed(root, grid, division)).transpose()?;
    if let Some(listed) = listed.flatten() {
        return Ok(listed);
    }
    let blame = |error| leaf.unwrap_or(domain).blame(&error);
    if let Some(path) = mask_path {
        let named_by = domain.require("ActiveSubdomainFile")?;
        let mask = SubdomainMask::read(path).map_err(|error| named_by.blame(&error))?;
        if let Some(stated) = stated.filter(|&stated| stated != mask.division()) {
            bail!(named_by.error(format!(
                "{} is for the division {}, but GlobalDivision is {stated}",
                path.display(),
                mask.division()
            )));
        }
        return Ok(Decomposition::masked(grid, &mask).map_err(blame)?);
    }
    let division = match (stated, ranks) {
        (Some(division), _) => division,
        (None, Some(ranks)) if is_ffvc || root.get("Process").is_none() => {
            Division::automatic(grid, ranks).map_err(blame)?
        }
        (None, _) => bail!(domain.error("has no GlobalDivision\n  add one, or give -n RANKS for automatic division")),
    };
    Ok(Decomposition::regular(grid, division).map_err(blame)?)
}
