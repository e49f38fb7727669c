//! `--deep`: cutting a recut file out of its source again.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use dfi::{CellBox, Dataset, FileFormat, Planner};

use super::cache::Cache;
use super::findings::Findings;
use super::tally::Tally;
use crate::export::Cutter;
use crate::feedback::Messages;
use crate::manifest::Record;
use crate::source::{Opener, index_name, with_averages};
use crate::sys::{Threads, compare};
use crate::values::Interpolation;

/// What a cutter makes of a source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Product {
    Values(Interpolation),
    FubCoordinates { step: u64 },
}

/// Keeps what the files of all ranks share, by the source's index.
pub struct Recutter {
    threads: Threads,
    sources: Cache<PathBuf, Arc<Dataset>>,
    cutters: Cache<(PathBuf, Product), Arc<Cutter>>,
}

impl Recutter {
    pub fn new(threads: Threads) -> Self {
        Self {
            threads,
            sources: Cache::default(),
            cutters: Cache::default(),
        }
    }

    /// Any fault shows again with the files.
    pub fn prepare(&self, index: &Path, findings: &Findings) {
        let _ = self.cutter(index, Product::Values(Interpolation::Mean), findings);
    }

    /// Whether the file at `path` has what `step` of the source's `index` gives its box.
    pub fn holds_cut(
        &self,
        path: &Path,
        record: &Record,
        (index, step): (&Path, u64),
        findings: &Findings,
        tally: &Tally<'_>,
    ) -> Result<bool> {
        let cells = record.cells.context("the manifest gives no box")?;
        let cells = cells.to_box()?;
        let staged = staged_dataset(&*self.source(index)?, findings)?;
        let products = if is_fub_coordinates(&record.name, staged, step, cells) {
            vec![Product::FubCoordinates { step }]
        } else {
            // The manifest does not say how another grid's values were worked out.
            let ways = [Interpolation::Mean, Interpolation::Linear];
            ways.map(Product::Values).into()
        };
        for product in products {
            let cutter = self.cutter(index, product, findings)?;
            let steps = match cutter.joins_steps() {
                true => staged.index().listed_steps(),
                false => &[step],
            };
            let is_equal = compare::holds(path, compare::ALWAYS, |out| {
                cutter.write(steps, cells, &tally.counting(out), self.threads)
            })?;
            if is_equal || cutter.keeps_grid() {
                return Ok(is_equal);
            }
        }
        Ok(false)
    }

    /// Staging has given the warnings.
    fn source(&self, index: &Path) -> Result<Arc<Dataset>> {
        let open = || Opener::new(Messages::to_nobody()).open_index(index);
        self.sources.get(index.to_owned(), open)
    }

    fn cutter(&self, index: &Path, product: Product, findings: &Findings) -> Result<Arc<Cutter>> {
        let open = || {
            let source = self.source(index)?;
            let staged = staged_dataset(&source, findings)?;
            let process = staged.process().clone();
            let cutter = match product {
                Product::Values(interpolation) => {
                    let steps: Vec<_> = staged.index().steps().collect();
                    let source = with_averages(&source, &steps, self.threads)?;
                    Cutter::new(&source, process, interpolation)
                }
                Product::FubCoordinates { step } => {
                    let coordinates = Arc::new(source.fub_coordinates(&[step])?);
                    Cutter::new(&coordinates, process, Interpolation::Mean)
                }
            };
            cutter.map(Arc::new)
        };
        self.cutters.get((index.to_owned(), product), open)
    }
}

/// It is found by its prefix, since the runs of a series may name their indexes otherwise. Among
/// those without a prefix, the name decides.
fn staged_dataset<'a>(source: &Dataset, findings: &'a Findings) -> Result<&'a Dataset> {
    let namesake = findings.datasets.get(&index_name(source)?);
    let prefix = &source.index().info().prefix;
    let mut staged = namesake.into_iter().chain(findings.datasets.values());
    staged
        .find(|staged| staged.index().info().prefix == *prefix)
        .context("its DFIs are not sound")
}

/// `step` is the one that the file was cut from.
fn is_fub_coordinates(name: &str, staged: &Dataset, step: u64, cells: CellBox) -> bool {
    if staged.index().info().format != FileFormat::Fub {
        return false;
    }
    let owners = Planner::same_grid(staged.process().decomposition()).overlaps(cells);
    !owners
        .iter()
        .any(|owner| staged.field_name(step, owner.rank) == name)
}
