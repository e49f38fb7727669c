//! A unit of work, and the rule that gives it.

use anyhow::Result;
use dfi::CellBox;

use super::file::File;
use super::fingerprint::Fingerprint;

/// The files of one rank, or of one piece of a conversion.
#[derive(Clone, Default)]
pub struct Unit {
    pub rank: usize,
    pub cells: Option<CellBox>,
    /// Ascending.
    pub source_ranks: Vec<usize>,
    pub files: Vec<File>,
    pub reads: Vec<Read>,
    pub leftover: Option<Leftover>,
}

impl Unit {
    /// A unit for one box, as yet without files.
    pub fn of_box(rank: usize, cells: CellBox) -> Self {
        Self {
            rank,
            cells: Some(cells),
            ..Self::default()
        }
    }

    pub fn add_source_ranks(&mut self, ranks: impl IntoIterator<Item = usize>) {
        self.source_ranks.extend(ranks);
        self.source_ranks.sort_unstable();
        self.source_ranks.dedup();
    }
}

/// What a rank's reader will ask of a staged index. `verify` works out the files from this alone.
#[derive(Clone)]
pub struct Read {
    /// The name of the index.
    pub index: String,
    pub cells: CellBox,
    pub refined: bool,
    /// `None` for all the index's steps.
    pub steps: Option<Box<[u64]>>,
}

/// A file that a job makes from its staged inputs, and that the next job would prefer to new
/// inputs.
#[derive(Clone, Copy)]
pub struct Leftover {
    pub name: &'static str,
    /// How the file starts, in any letter case, if the solver wrote it.
    pub beginning: &'static str,
}

/// Gives any unit on demand. A rule holds what is small, such as DFIs and boxes, and nothing for
/// each file.
pub trait Rule: Send + Sync {
    fn unit_count(&self) -> usize;

    /// About how many files' worth of memory a unit takes. It is asked often, and must be quick.
    fn weight(&self, number: usize) -> usize;

    /// The same for the same number, each time and in every process. It does not look at the disk.
    fn unit(&self, number: usize) -> Result<Unit>;

    /// The box of a unit, without the making of its files.
    fn cells(&self, number: usize) -> Option<CellBox>;

    /// Adds all that decides the units, so that the shards of one plan know each other.
    fn describe(&self, fingerprint: &mut Fingerprint);

    /// Where all units share one folder: some units, among which it shows if any two have a name in
    /// common.
    fn samples(&self) -> Vec<usize> {
        (0..self.unit_count()).collect()
    }
}

/// The rule of a job that has looked at each of its files anyway, and so can simply list its units.
pub struct ListedUnits {
    units: Vec<Unit>,
}

impl ListedUnits {
    pub fn new(units: Vec<Unit>) -> Self {
        Self { units }
    }
}

impl Rule for ListedUnits {
    fn unit_count(&self) -> usize {
        self.units.len()
    }

    fn weight(&self, number: usize) -> usize {
        self.units[number].files.len()
    }

    fn unit(&self, number: usize) -> Result<Unit> {
        Ok(self.units[number].clone())
    }

    fn cells(&self, number: usize) -> Option<CellBox> {
        self.units[number].cells
    }

    fn describe(&self, fingerprint: &mut Fingerprint) {
        for unit in &self.units {
            fingerprint.boxes(unit.cells.as_slice());
            File::describe_all(&unit.files, fingerprint);
        }
    }
}
