//! What the command line says of a rescue.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use dfi::{Dataset, Dialect, Division, Unit};

use super::survivors::{OldIndex, is_for_both};
use crate::source::Steps;

/// What `frm index` was asked for.
pub struct Rescue {
    /// Folders, field files and patterns.
    pub sources: Vec<PathBuf>,
    pub output: PathBuf,
    pub steps: Steps,
    pub stated: Stated,
    pub force: bool,
    /// A dry run has no use for the ranges.
    pub reads_values: bool,
}

/// What the user states, since files may not tell it.
#[derive(Default)]
pub struct Stated {
    pub dialect: Option<Dialect>,
    pub guide_cells: Option<u32>,
    pub division: Option<Division>,
    /// By prefix.
    pub variables: BTreeMap<String, Vec<String>>,
    pub units: Vec<Unit>,
}

impl Stated {
    /// Fails if a sound index, which is never replaced, says otherwise.
    pub(super) fn check_against(&self, old: &OldIndex) -> Result<()> {
        let Some(index) = old.sound() else {
            return Ok(());
        };
        let info = index.info();
        let is_read_by = |dialect| dialect == info.dialect || is_for_both(old.root());
        let has_division = |stated| {
            let dataset = Dataset::open(&old.path).ok();
            dataset.is_none_or(|dataset| dataset.process().decomposition().division() == stated)
        };
        let variables = self.variables.get(&info.prefix);
        let agreements = [
            ("--dialect", self.dialect.is_none_or(is_read_by)),
            (
                "--guide-cells",
                self.guide_cells.is_none_or(|n| n == info.guide_cells),
            ),
            ("--division", self.division.is_none_or(has_division)),
            (
                "--variables",
                variables.is_none_or(|names| *names == info.variables),
            ),
            (
                "--unit",
                self.units.iter().all(|unit| index.units().contains(unit)),
            ),
        ];
        for (flag, agrees) in agreements {
            ensure!(
                agrees,
                "{} is sound, but does not agree with {flag}\n  \
                 --force spares a sound DFI; if it is wrong, move it and its proc DFI away",
                old.path.display()
            );
        }
        Ok(())
    }
}
