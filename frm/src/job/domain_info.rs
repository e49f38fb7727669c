//! `DomainInfo`: FFVC's grid and its division.

use std::array::from_fn;
use std::path::Path;

use anyhow::{Result, bail};
use dfi::text::Entry;
use dfi::{DataType, Dataset, Decomposition, Grid, Planner};

use crate::feedback::Messages;
use crate::job::division::divide;
use crate::job::keys::warn_of_near_misses;

const KEYS: [&str; 6] = [
    "GlobalVoxel",
    "GlobalDivision",
    "ActiveSubdomainFile",
    "GlobalOrigin",
    "GlobalRegion",
    "GlobalPitch",
];

/// The `DomainInfo` node.
#[derive(Clone, Copy)]
pub struct Domain<'a>(Entry<'a>);

impl<'a> Domain<'a> {
    pub fn of(root: Entry<'a>) -> Result<Self> {
        Ok(Self(root.require("DomainInfo")?))
    }

    pub fn warn_of_misspellings(self, messages: Messages<'_>) {
        warn_of_near_misses(self.0, &KEYS, messages);
    }

    /// The leaf that decides the grid.
    pub fn grid_leaf(self) -> Result<Entry<'a>> {
        if self.0.get("GlobalVoxel").is_none()
            && let Some(pitch) = self.0.get("GlobalPitch")
        {
            return Ok(pitch);
        }
        Ok(self.0.require("GlobalVoxel")?)
    }

    /// The grid. FFVC rounds a pitch to whole cells in the precision that it was built for, and
    /// `source` tells which.
    pub fn grid(self, source: Option<&Dataset>) -> Result<Grid> {
        let leaf = self.grid_leaf()?;
        if leaf.is_named("GlobalVoxel") {
            return Ok(Grid::from_entry(leaf)?);
        }
        let region = self.0.require("GlobalRegion")?.numbers()?;
        let pitch = leaf.numbers()?;
        if pitch.iter().any(|&pitch| pitch <= 0.0) {
            bail!(leaf.error("must be greater than zero along each axis"));
        }
        let rounded =
            |quotients: [f64; 3]| Grid::new(quotients.map(|cells| (cells + 0.5).floor() as i64));
        let single = rounded(from_fn(|axis| {
            f64::from(region[axis] as f32 / pitch[axis] as f32)
        }));
        let double = rounded(from_fn(|axis| region[axis] / pitch[axis]));
        let fits = |grid: &dfi::Result<Grid>| match (source, grid) {
            (Some(source), Ok(grid)) => {
                Planner::new(source.process().decomposition(), *grid).is_ok()
            }
            _ => false,
        };
        let is_double = |source: &Dataset| source.index().info().data_type == DataType::Float64;
        // Single precision is FFVC's default.
        let grid = if !fits(&single) && (fits(&double) || source.is_some_and(is_double)) {
            double
        } else {
            single
        };
        Ok(grid.map_err(|error| leaf.blame(&error))?)
    }

    /// The leaf that names a subdomain file, and the name.
    pub fn subdomain_file(self) -> Result<Option<(Entry<'a>, &'a str)>> {
        let Some(leaf) = self.0.get("ActiveSubdomainFile") else {
            return Ok(None);
        };
        match leaf.string()? {
            "" => Ok(None),
            name => Ok(Some((leaf, name))),
        }
    }

    /// The entry that decides the division.
    pub fn division_entry(self) -> Entry<'a> {
        if let Some(division) = self.0.get("GlobalDivision") {
            division
        } else if let Ok(Some((subdomain_file, _))) = self.subdomain_file() {
            subdomain_file
        } else {
            self.0
        }
    }

    /// Each rank's box. `ranks` counts only where the input leaves the division to FFVC.
    pub fn divide(
        self,
        grid: Grid,
        subdomain_file: Option<&Path>,
        ranks: Option<usize>,
    ) -> Result<Decomposition> {
        divide(self.0, grid, subdomain_file, ranks)
    }

    /// Fails if `-n` contradicts the input.
    pub fn check_ranks(self, target: &Decomposition, asked: Option<usize>) -> Result<()> {
        if let Some(asked) = asked
            && asked != target.ranks()
        {
            bail!(self.division_entry().error(format!(
                "gives {} ranks, but -n asks for {asked}\n  \
                 without GlobalDivision and a subdomain file, any number will do",
                target.ranks()
            )));
        }
        Ok(())
    }
}
