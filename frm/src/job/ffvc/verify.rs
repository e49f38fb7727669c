//! The faults of a stage in the eyes of an FFVC input: what the job would miss, misread or destroy.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use dfi::{Dataset, Decomposition, Index, Planner};

use super::files;
use super::indexes::{self, IndexKey};
use super::input::Input;
use super::outputs::Outputs;
use super::particles::{self, Particles, RANK_LIST};
use super::session::Session;
use crate::feedback::{Problems, some_of};
use crate::job::domain_info::Domain;
use crate::job::opinion::{Fault, Ranks, faults_or_errors};
use crate::job::restart::check_grids;
use crate::manifest::{Provenance, ReadRecord, Record, UnitRecord};
use crate::plan::Method;
use crate::sys::paths;

pub fn faults(ranks: Ranks<'_>, input: Result<Input>) -> Vec<Fault> {
    faults_or_errors(input.and_then(|input| Job::new(ranks, &input)?.faults()))
}

/// An index that the job opens.
struct Opened {
    /// The path from a rank's folder.
    name: String,
    key: IndexKey,
    /// As the first rank has it.
    dataset: Dataset,
}

/// What an input makes the ranks do.
struct Job<'a> {
    ranks: Ranks<'a>,
    input: &'a Input,
    step: u64,
    /// None in a first run.
    indexes: Vec<Opened>,
    target: Decomposition,
}

impl<'a> Job<'a> {
    /// Fails with the faults that all ranks share.
    fn new(ranks: Ranks<'a>, input: &'a Input) -> Result<Self> {
        check_encoding(input.path())?;
        input.check_strings()?;
        let session = Session::read(input)?;
        session.check_statistics()?;
        let first = ranks.first;
        let folder = ranks.folder(first.unit);
        let step = session.step()?;
        let indexes = match step {
            Some(step) => open_indexes(input, &session, &folder, step)?,
            None => check_first_run(&session, &folder, first).map(|()| Vec::new())?,
        };

        let domain = Domain::of(input.root())?;
        let grid = domain.grid(
            indexes
                .first()
                .map(|index| index.dataset.process().decomposition()),
        )?;
        let subdomain_file = domain.subdomain_file()?.map(|(_, name)| folder.join(name));
        let target = domain.divide(grid, subdomain_file.as_deref(), Some(ranks.count))?;
        let place = input.place_of(domain.division_entry());
        ensure!(
            target.ranks() == ranks.count,
            "{place} gives {} ranks, but the stage has {}",
            target.ranks(),
            ranks.count
        );
        let place = input.place_of(domain.grid_leaf()?);
        check_grids(indexes.iter().map(|index| &index.dataset), &target, &place)?;
        Ok(Self {
            ranks,
            input,
            step: step.unwrap_or(0),
            indexes,
            target,
        })
    }

    fn faults(&self) -> Result<Vec<Fault>> {
        let is_refined =
            |index: &Opened| index.dataset.process().decomposition().grid() != self.target.grid();
        let outputs = Outputs::of(
            self.input,
            self.ranks.count,
            self.indexes.iter().any(is_refined),
        )?;

        outputs.check_outside(&self.ranks.folder(self.ranks.first.unit))?;
        let needs = self.other_needs()?;
        self.ranks.faults(|unit| {
            let mut faults = self.missing_files(unit, &needs);
            faults.extend(self.unsafe_links(unit, &outputs));
            for index in &self.indexes {
                self.check_fields(unit, index, &mut faults)?;
            }
            Ok(faults)
        })
    }

    /// The geometry, the subdomain file and the particles: those of all ranks first, then by rank.
    fn other_needs(&self) -> Result<Vec<Need>> {
        let named = files::named(self.input)?.into_iter().map(|file| Need {
            rank: (!file.is_for_all).then_some(0),
            name: file.name.to_owned(),
            place: self.input.place_of(file.leaf),
        });
        let mut needs: Vec<_> = named.collect();
        if let Some(particles) = Particles::of(self.input)? {
            let need = |rank, name| Need {
                rank: Some(rank),
                name,
                place: Particles::place(self.input),
            };
            needs.push(need(0, RANK_LIST.to_owned()));
            let list = self.ranks.folder(0).join(RANK_LIST);
            let listed = if list.exists() {
                particles::listed_ranks(&list)?
            } else {
                Vec::new()
            };
            needs.extend(
                listed
                    .into_iter()
                    .map(|rank| need(rank, particles.file_name(rank))),
            );
        }
        needs.sort_by_key(|need| need.rank);
        Ok(needs)
    }

    fn missing_files(&self, unit: &UnitRecord, needs: &[Need]) -> Vec<Fault> {
        let folder = self.ranks.folder(unit.unit);
        let needs_of = |rank: Option<usize>| {
            let first = needs.partition_point(|need| need.rank < rank);
            needs[first..]
                .iter()
                .take_while(move |need| need.rank == rank)
        };
        let own = needs_of(None).chain(needs_of(Some(unit.unit)));
        let missing = own.filter(|need| !folder.join(&need.name).is_file());
        missing
            .map(|need| {
                Fault::of_a_file(
                    unit.unit,
                    &need.name,
                    format!("is missing, and {} names it", need.place),
                )
            })
            .collect()
    }

    fn unsafe_links(&self, unit: &UnitRecord, outputs: &Outputs<'_>) -> Vec<Fault> {
        let is_link_to_source = |record: &&Record| {
            let entry = self
                .ranks
                .folder(unit.unit)
                .join(&record.name)
                .symlink_metadata();
            entry.is_ok_and(|entry| entry.is_symlink() || entry.nlink() > 1)
        };
        let may_be_link = |record: &&Record| {
            matches!(record.from, Provenance::File(_))
                && !matches!(record.method, Method::Copy | Method::Shared)
        };
        let overwritten = unit
            .files
            .iter()
            .filter(may_be_link)
            .filter(|record| outputs.include(unit.unit, &record.name));
        overwritten
            .filter(is_link_to_source)
            .map(|record| Fault::of_a_file(unit.unit, &record.name, outputs.danger(&record.name)))
            .collect()
    }

    /// Opens the field files of the box that FFVC gives this rank, unless that has been done for the manifest's sake.
    fn check_fields(
        &self,
        unit: &UnitRecord,
        index: &Opened,
        faults: &mut Vec<Fault>,
    ) -> Result<()> {
        let cells = self.target.box_of(unit.unit)?;
        let planner = Planner::new(index.dataset.process().decomposition(), self.target.grid())?;
        let staged = unit
            .reads
            .iter()
            .find(|read| paths::without_dots(Path::new(&index.name)) == Path::new(&read.index));
        let is_this_box =
            |read: &ReadRecord| read.cells == cells.into() && read.refined == planner.is_refined();
        let has_this_step = |read: &ReadRecord| {
            read.steps
                .as_ref()
                .is_none_or(|steps| steps.contains(&self.step))
        };
        if staged.is_some_and(|read| is_this_box(read) && has_this_step(read)) {
            return Ok(());
        }
        let path = self.ranks.folder(unit.unit).join(&index.name);
        let place = self.input.place(&index.key.key());
        if !path.is_file() || Dataset::find_process(&path, index.dataset.index()).is_err() {
            faults.push(Fault::of_a_file(
                unit.unit,
                &index.name,
                format!("is missing, or its proc DFI is, and {place} names it"),
            ));
            return Ok(());
        }
        let dataset = Dataset::new(
            path,
            index.dataset.index().clone(),
            index.dataset.process().clone(),
        );
        for rank in planner
            .overlaps(cells)
            .into_iter()
            .map(|overlap| overlap.rank)
        {
            let Err(error) =
                dataset.check_field(&dataset.field_path(self.step, rank), self.step, rank)
            else {
                continue;
            };
            if let Some(read) = staged.filter(|read| !is_this_box(read)) {
                let place = self
                    .input
                    .place_of(Domain::of(self.input.root())?.division_entry());
                bail!(
                    "{place} means the division {} of {} cells, and the stage was made for another\n  \
                     rank {} computes {cells}, but has the files for {}",
                    self.target.division(),
                    self.target.grid(),
                    unit.unit,
                    read.cells.to_box()?
                );
            }
            faults.push(Fault::of_a_file(
                unit.unit,
                &dataset.field_name(self.step, rank),
                format!("{}, for {place}", error.cause()),
            ));
        }
        Ok(())
    }
}

/// A file that the job opens.
struct Need {
    /// `None` for every rank.
    rank: Option<usize>,
    name: String,
    /// The file, line and key that ask for it.
    place: String,
}

fn check_encoding(path: &Path) -> Result<()> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let has_bare_returns = bytes.contains(&b'\r') && !bytes.contains(&b'\n');
    ensure!(
        !bytes.starts_with(b"\xEF\xBB\xBF") && !bytes.contains(&0) && !has_bare_returns,
        "{}:1: FFVC cannot read a byte-order mark, UTF-16, or lines that end in CR alone\n  --ffvc stages a copy that it can",
        path.display()
    );
    Ok(())
}

fn check_first_run(session: &Session<'_>, folder: &Path, unit: &UnitRecord) -> Result<()> {
    let indexes = unit
        .reads
        .iter()
        .filter_map(|read| Index::read(folder.join(&read.index)).ok());
    let Some(step) = indexes
        .filter_map(|index| index.steps().next_back())
        .max()
        .filter(|&step| step > 0)
    else {
        return Ok(());
    };
    bail!(
        "{} is 0, so FFVC would compute again from step 0 and never read the staged step {step}\n  \
         --ffvc stages a copy of the input with the right start",
        session.place()
    )
}

fn open_indexes(
    input: &Input,
    session: &Session<'_>,
    folder: &Path,
    step: u64,
) -> Result<Vec<Opened>> {
    let open = |key: IndexKey| {
        let name = key.opened_name(input)?;
        let place = input.place(&key.key());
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
        Ok(Opened { name, key, dataset })
    };
    let mut problems = Problems::default();
    let keys = indexes::keys(input)?
        .into_iter()
        .filter(|key| !key.is_average || session.reads_averages());
    let opened: Vec<_> = keys.filter_map(|key| problems.note(open(key))).collect();
    problems.into_result()?;
    let datasets: Vec<_> = opened
        .iter()
        .map(|index| (index.key, &index.dataset))
        .collect();
    indexes::check_contents(input, &datasets, step).map(|()| opened)
}
