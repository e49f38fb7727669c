//! The file that `-i` names: `proc.txt`, or the `DomainInfo` of FFVC's input.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use dfi::text::{Document, Entry};
use dfi::{Dataset, Decomposition, Division, Grid};

use super::grids::check_region;
use crate::feedback::Messages;
use crate::job::division::divide;
use crate::job::domain_info::Domain;
use crate::job::keys::{self, warn_of_near_misses, warn_of_unknown};
use crate::job::request::Stage;
use crate::sys::paths;

const ROOT_KEYS: [&str; 4] = ["Domain", "MPI", "Process", "FCONVInfo"];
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

/// The new run that the file describes.
pub enum Target {
    /// A restart on these boxes. `place` is the file and line of the grid.
    Solver { ranks: Decomposition, place: String },
    /// A run of the converter with this input.
    Fconv {
        input: PathBuf,
        ranks: Option<usize>,
        division: Option<Division>,
    },
}

/// The target, and any other file that was read for it. `source` is a field of the old run.
pub fn read(
    path: &Path,
    stage: &Stage,
    source: Option<&Dataset>,
    messages: Messages<'_>,
) -> Result<(Target, Option<PathBuf>)> {
    let document = Document::read(path)?;
    let root = document.root();
    let read = read_any(path, root, stage.ranks, source, messages)?;
    if let (Target::Solver { ranks, .. }, _) = &read
        && let Some(source) = source.filter(|_| stage.recut)
    {
        check_region(root, ranks.grid(), source)?;
    }
    Ok(read)
}

fn read_any(
    path: &Path,
    root: Entry<'_>,
    ranks: Option<usize>,
    source: Option<&Dataset>,
    messages: Messages<'_>,
) -> Result<(Target, Option<PathBuf>)> {
    let has_domain = root.get("Domain").is_some();
    if !has_domain && root.get("DomainInfo").is_some() {
        return read_ffvc(path, Domain::of(root)?, ranks, source, messages);
    }
    warn_of_misspellings(root, messages);
    if let Some(converter) = read_converter(path, root, ranks)? {
        return Ok((converter, None));
    }
    if !has_domain && root.get("ConvData").is_some() {
        bail!(
            "{} is a converter's input\n  give it with -f, not -i",
            path.display()
        );
    }
    read_solver(path, root, ranks, messages)
}

/// `None` unless `FCONVInfo` names an input.
fn read_converter(path: &Path, root: Entry<'_>, ranks: Option<usize>) -> Result<Option<Target>> {
    let Some(node) = root.get("FCONVInfo") else {
        return Ok(None);
    };
    let Some(input) = node.get("InputFile") else {
        return Ok(None);
    };
    if input.string().is_ok_and(str::is_empty) {
        return Ok(None);
    }
    let stated_ranks = match node.get("NumberOfProcess") {
        Some(leaf) => Some(leaf.integer(1..=dfi::limits::RANKS as i64)? as usize),
        None => None,
    };
    let division = match root.get("Domain") {
        Some(domain) => stated_division(domain)?,
        None => None,
    };
    Ok(Some(Target::Fconv {
        input: find_beside(path, input.string()?),
        ranks: ranks.or(stated_ranks),
        division,
    }))
}

fn read_solver(
    path: &Path,
    root: Entry<'_>,
    asked_ranks: Option<usize>,
    messages: Messages<'_>,
) -> Result<(Target, Option<PathBuf>)> {
    let domain = root.require("Domain")?;
    let grid_leaf = domain.require("GlobalVoxel")?;
    let grid = Grid::from_entry(grid_leaf)?;
    let mask_path = find_mask(path, domain)?;
    let ranks = if let Some(division) = stated_division(domain)?
        && let Some(listed) = Decomposition::listed(root, grid, division)?
    {
        listed
    } else {
        // A file with a list of ranks is never divided automatically.
        let has_list = root.get("Process").is_some();
        let automatic_ranks = if has_list { None } else { asked_ranks };
        divide(domain, grid, mask_path.as_deref(), automatic_ranks)?
    };

    let count = ranks.ranks();
    if let Some(leaf) = root.get("MPI").and_then(|mpi| mpi.get("NumberOfRank")) {
        let stated = leaf.integer(0..=i64::MAX)?;
        if stated != count as i64 {
            bail!(leaf.error(format!("is {stated}, but the division has {count} ranks")));
        }
    }
    // The original ignores -n here, and its command lines must go on working.
    if let Some(asked) = asked_ranks
        && asked != count
    {
        let path = path.display();
        messages.warn(format!("-n {asked} is ignored: {path} gives {count} ranks"));
    }
    let place = place_of(path, grid_leaf);
    Ok((Target::Solver { ranks, place }, mask_path))
}

fn stated_division(domain: Entry<'_>) -> Result<Option<Division>> {
    let leaf = domain.get("GlobalDivision");
    Ok(leaf.map(Division::from_entry).transpose()?)
}

/// The subdomain file that `domain` names, if any.
fn find_mask(path: &Path, domain: Entry<'_>) -> Result<Option<PathBuf>> {
    let Some(leaf) = domain.get("ActiveSubdomainFile") else {
        return Ok(None);
    };
    match leaf.string()? {
        "" => Ok(None),
        name => Ok(Some(find_beside(path, name))),
    }
}

fn read_ffvc(
    path: &Path,
    domain: Domain<'_>,
    asked_ranks: Option<usize>,
    source: Option<&Dataset>,
    messages: Messages<'_>,
) -> Result<(Target, Option<PathBuf>)> {
    domain.warn_of_misspellings(messages);
    let grid = domain.grid(source)?;
    messages.note(format!(
        "-i takes only the grid and the division from {0}; \
         `--ffvc {0}` stages all that FFVC needs",
        path.display()
    ));
    let mask_path = domain
        .subdomain_file()?
        .map(|(_, name)| find_beside(path, name));
    let ranks = domain.divide(grid, mask_path.as_deref(), asked_ranks)?;
    domain.check_ranks(&ranks, asked_ranks)?;
    let place = place_of(path, domain.grid_leaf()?);
    Ok((Target::Solver { ranks, place }, mask_path))
}

fn place_of(path: &Path, leaf: Entry<'_>) -> String {
    let line = leaf.position().map_or(1, |at| at.line);
    format!("{}:{line}", path.display())
}

fn warn_of_misspellings(root: Entry<'_>, messages: Messages<'_>) {
    warn_of_near_misses(root, &ROOT_KEYS, messages);
    let nodes: [(&str, &[&str]); 4] = [
        ("Domain", &DOMAIN_KEYS),
        ("MPI", &["NumberOfRank", "NumberOfGroup"]),
        ("FCONVInfo", &["InputFile", "NumberOfProcess"]),
        ("Process", &["Rank"]),
    ];
    for (label, keys) in nodes {
        if let Some(node) = root.get(label) {
            warn_of_unknown(node, keys, messages);
        }
    }
    let Some(list) = root.get("Process") else {
        return;
    };
    // A generated list repeats its mistake in every rank.
    let has_unknown = |&rank: &Entry<'_>| keys::unknown(rank, &RANK_KEYS).next().is_some();
    for rank in list.all("Rank").filter(has_unknown).take(3) {
        warn_of_unknown(rank, &RANK_KEYS, messages);
    }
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
