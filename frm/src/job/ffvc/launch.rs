//! What FFVC does when it is started in a stage, up to where its ranks go their own ways.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use dfi::{Dataset, Decomposition, Index};

use super::expectations;
use super::indexes::{self, IndexKey};
use super::input::Input;
use super::session::Session;
use crate::feedback::{Problems, some_of};
use crate::job::domain_info::Domain;
use crate::job::opinion::Ranks;
use crate::job::restart::check_grids;
use crate::manifest::UnitRecord;

/// What an input makes the ranks read and compute. It has none of the faults that all ranks share.
pub struct Launch {
    pub step: u64,
    /// None in a first run.
    pub indexes: Vec<StagedIndex>,
    pub target: Decomposition,
}

/// An index that the job opens.
pub struct StagedIndex {
    /// The path from a rank's folder.
    pub name: String,
    pub key: IndexKey,
    /// As the first rank has it.
    pub dataset: Dataset,
}

impl StagedIndex {
    /// The old run's boxes.
    pub fn source(&self) -> &Decomposition {
        self.dataset.process().decomposition()
    }
}

impl Launch {
    /// Fails with the faults that all ranks share.
    pub fn of(ranks: Ranks<'_>, input: &Input) -> Result<Self> {
        check_encoding(input.path())?;
        input.check_strings()?;
        let session = Session::read(input)?;
        session.check_statistics()?;
        let folder = ranks.folder(ranks.first.unit);
        let step = session.step()?;
        let indexes = match step {
            Some(step) => open_indexes(input, &session, &folder, step)?,
            None => {
                check_first_run(&session, &folder, ranks.first)?;
                Vec::new()
            }
        };

        let domain = Domain::of(input.root())?;
        let grid = domain.grid(indexes.first().map(|index| &index.dataset))?;
        let subdomain_file = domain.subdomain_file()?.map(|(_, name)| folder.join(name));
        let target = domain.divide(grid, subdomain_file.as_deref(), Some(ranks.count))?;
        ensure!(
            target.ranks() == ranks.count,
            "{} gives {} ranks, but the stage has {}",
            input.place_of(domain.division_entry()),
            target.ranks(),
            ranks.count
        );
        let place = input.place_of(domain.grid_leaf()?);
        check_grids(indexes.iter().map(|index| &index.dataset), grid, &place)?;
        Ok(Self {
            step: step.unwrap_or(0),
            indexes,
            target,
        })
    }

    /// Whether the job reads an old run on a doubled grid.
    pub fn is_refined(&self) -> bool {
        let grid = self.target.grid();
        self.indexes
            .iter()
            .any(|index| index.source().grid() != grid)
    }
}

fn check_encoding(path: &Path) -> Result<()> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let has_byte_order_mark = bytes.starts_with(b"\xEF\xBB\xBF");
    let is_utf16 = bytes.contains(&0);
    let has_bare_returns = bytes.contains(&b'\r') && !bytes.contains(&b'\n');
    if has_byte_order_mark || is_utf16 || has_bare_returns {
        bail!(
            "{}:1: FFVC cannot read a byte-order mark, UTF-16, or lines that end in CR alone\n  \
             --ffvc stages a copy that it can",
            path.display()
        );
    }
    Ok(())
}

/// Fails if the stage was made for a restart.
fn check_first_run(session: &Session<'_>, folder: &Path, unit: &UnitRecord) -> Result<()> {
    let last_step = unit
        .reads
        .iter()
        .filter_map(|read| Index::read(folder.join(&read.index)).ok())
        .filter_map(|index| index.steps().next_back())
        .max();
    if let Some(step @ 1..) = last_step {
        bail!(
            "{} is 0, so FFVC would compute again from step 0 and never read the staged step \
             {step}\n  --ffvc stages a copy of the input with the right start",
            session.place()
        );
    }
    Ok(())
}

fn open_indexes(
    input: &Input,
    session: &Session<'_>,
    folder: &Path,
    step: u64,
) -> Result<Vec<StagedIndex>> {
    let open = |key: IndexKey| {
        let name = key.opened_name(input)?;
        let place = key.place(input);
        let path = folder.join(&name);
        ensure!(
            path.is_file(),
            "{place}: {} is missing\n  --ffvc stages all that the input needs",
            path.display()
        );
        let dataset = Dataset::open(path).context(place)?;
        let listed: Vec<_> = dataset.index().steps().collect();
        ensure!(
            listed.contains(&step),
            "{} is {step}, but the stage has step {}",
            session.place(),
            some_of(&listed)
        );
        Ok(StagedIndex { name, key, dataset })
    };
    let mut problems = Problems::default();
    let mut opened = Vec::new();
    for key in indexes::keys(input)? {
        if !key.is_average || session.reads_averages() {
            opened.extend(problems.note(open(key)));
        }
    }
    problems.into_result()?;
    let datasets: Vec<_> = opened
        .iter()
        .map(|index| (index.key, &index.dataset))
        .collect();
    expectations::check(input, &datasets, step)?;
    Ok(opened)
}
