//! The keys that divide a grid, which `proc.txt` and FFVC's input share.

use std::path::Path;

use anyhow::{Result, bail};
use dfi::text::Entry;
use dfi::{Decomposition, Division, Grid, SubdomainMask};

/// Divides `grid` by the subdomain file, or else by `domain`'s `GlobalDivision`, or else
/// automatically into `ranks`.
pub fn divide(
    domain: Entry<'_>,
    grid: Grid,
    mask_path: Option<&Path>,
    ranks: Option<usize>,
) -> Result<Decomposition> {
    let leaf = domain.get("GlobalDivision");
    let stated = leaf.map(Division::from_entry).transpose()?;
    let blame = |error| leaf.unwrap_or(domain).blame(&error);
    if let Some(path) = mask_path {
        let named_by = domain.require("ActiveSubdomainFile")?;
        let mask = SubdomainMask::read(path).map_err(|error| named_by.blame(&error))?;
        if let Some(stated) = stated
            && stated != mask.division()
        {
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
        (None, Some(ranks)) => Division::automatic(grid, ranks).map_err(blame)?,
        (None, None) => {
            let predicate =
                "has no GlobalDivision\n  add one, or give -n RANKS for automatic division";
            bail!(domain.error(predicate))
        }
    };
    Ok(Decomposition::regular(grid, division).map_err(blame)?)
}
