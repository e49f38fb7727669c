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

/// The size of a plan, known without making its units. The numbers of files may be a little too
/// high.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extent {
    pub units: usize,
    pub files: usize,
    /// In any one unit.
    pub most_files: usize,
}

impl Extent {
    /// Of units that have these numbers of files.
    pub fn of(file_counts: impl Iterator<Item = usize>) -> Self {
        let mut extent = Self::default();
        for files in file_counts {
            extent.units += 1;
            extent.files = extent.files.saturating_add(files);
            extent.most_files = extent.most_files.max(files);
        }
        extent
    }

    /// With so many more files in every unit.
    pub fn with_common_files(self, files: usize) -> Self {
        Self {
            units: self.units,
            files: self.files.saturating_add(files.saturating_mul(self.units)),
            most_files: self.most_files.saturating_add(files),
        }
    }
}

/// Gives any unit on demand. A rule holds what is small, such as DFIs and boxes, and nothing for
/// each file.
pub trait Rule: Send + Sync {
    /// Must be quick, as it is asked often.
    fn extent(&self) -> Extent;

    /// The same for the same number, each time and in every process. It does not look at the disk.
    fn unit(&self, number: usize) -> Result<Unit>;

    /// The box of a unit, without the making of its files.
    fn cells(&self, number: usize) -> Option<CellBox>;

    /// Adds all that decides the units, so that the shards of one plan know each other.
    fn describe(&self, fingerprint: &mut Fingerprint);

    /// Where all units share one folder: some units, among which it shows if any two have a name in
    /// common.
    fn samples(&self) -> Vec<usize> {
        (0..self.extent().units).collect()
    }
}

/// The rule of a job that has looked at each of its files anyway, and so can simply list its units.
pub struct ListedUnits {
    units: Vec<Unit>,
    extent: Extent,
}

impl ListedUnits {
    pub fn new(units: Vec<Unit>) -> Self {
        let extent = Extent::of(units.iter().map(|unit| unit.files.len()));
        Self { units, extent }
    }
}

impl Rule for ListedUnits {
    fn extent(&self) -> Extent {
        self.extent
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
