//! One field on its way to an index: first its geometry, then its steps.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use dfi::text::Entry;
use dfi::{Dataset, Dialect, FileFormat, FileNaming, Index, Moment};

use super::compose;
use super::dialect::known_dialect;
use super::findings::Findings;
use super::formats::is_of_ciolib;
use super::geometry::Geometry;
use super::placing::Placer;
use super::request::Stated;
use super::series::Series;
use super::slices::{NewSlice, OldSlices, listed_times, with_slices};
use super::steps::Examiner;
use super::survivors::{Relatives, Survivors, is_for_both};
use crate::feedback::{Messages, some_of};
use crate::source::Access;
use crate::sys::paths;

/// A field whose boxes are known.
pub struct LostField<'a> {
    pub series: Series,
    pub relatives: Relatives<'a>,
    pub geometry: Geometry,
    /// It has no steps, and does not say yet where the files and the proc DFI are.
    start: Index,
    old_slices: OldSlices<'a>,
    /// By step, from its own old indexes or else the other fields'.
    old_times: BTreeMap<u64, f64>,
    /// What the index says without knowing it.
    guesses: Vec<String>,
}

impl<'a> LostField<'a> {
    pub fn new(
        series: Series,
        survivors: &'a Survivors,
        placer: &mut Placer<'_>,
        stated: &Stated,
    ) -> Result<Self> {
        let relatives = survivors.relatives_of(&series);
        let blame = |fault: anyhow::Error| anyhow!("{}: {fault:#}", series.label());
        let geometry = placer.place(&series, &relatives).map_err(blame)?;
        // The proc DFI of indexes for both libraries looks like CDMlib's.
        let serves_both = relatives.all().any(|index| is_for_both(index.root()));
        let by_process = geometry.frame.dialect.filter(|_| !serves_both);
        let known = known_dialect(&series, geometry.kind, &relatives, stated).or(by_process);
        let dialect = known.unwrap_or(Dialect::Cdm);
        let (info, guesses) =
            compose::file_info(&series, &geometry, dialect, &relatives, stated).map_err(blame)?;
        let mut start = compose::without_steps(&info, &relatives, stated).map_err(blame)?;
        if known.is_none() && is_of_ciolib(info.format) && info.naming == FileNaming::StepRank {
            start.add_cio_keys()?;
        }
        check_names(&series, &geometry, &start).map_err(blame)?;
        // An index that leads nowhere may be another run's, with the same times.
        let sure = relatives.own.iter().filter(|index| !index.is_astray());
        let by_weight = sure.clone().chain(&relatives.siblings).rev();
        Ok(Self {
            old_times: by_weight.flat_map(|old| listed_times(old.root())).collect(),
            guesses,
            old_slices: OldSlices::of(sure.map(|index| index.root())),
            series,
            relatives,
            geometry,
            start,
        })
    }

    pub fn steps(&self) -> Vec<u64> {
        self.series.steps.keys().copied().collect()
    }

    /// Values are read only of steps whose slice is lost.
    pub fn examine(&self, steps: &[u64], reads_values: bool, access: Access<'_>) -> Findings {
        let examiner = Examiner {
            series: &self.series,
            geometry: &self.geometry,
            info: self.start.info(),
            old_times: &self.old_times,
            access,
        };
        let needs_values = |moment: Moment| reads_values && self.old_slices.at(moment).is_none();
        examiner.examine(steps, needs_values)
    }

    /// Warns of guesses, and of steps that are left out or have diverged. Fails if none is whole.
    pub fn report(&self, findings: &Findings, messages: Messages<'_>) -> Result<()> {
        let left_out = findings.left_out(&self.series);
        if findings.whole.is_empty() {
            bail!(left_out.join("\n"));
        }
        for message in left_out {
            let (first, rest) = message.split_once('\n').unwrap_or((&message, ""));
            messages.warn(format!("{first}, and is left out\n{rest}"));
        }
        for guess in &self.guesses {
            messages.warn(format!("{}: {guess}", self.series.label()));
        }
        let without_time = findings.without_time();
        if !without_time.is_empty() {
            messages.warn(format!(
                "{}: the files have no time, so step {} is listed at time 0\n  \
                 a restart takes its time, and any average, from the index; put them in there",
                self.series.label(),
                some_of(&without_time)
            ));
        }
        let ranks = self.geometry.ranks();
        let listed = findings.whole.keys();
        let with_more: Vec<_> = listed
            .filter(|step| self.series.steps[step] > ranks)
            .collect();
        if !with_more.is_empty() {
            messages.warn(format!(
                "{}: step {} has files beyond rank {}, which are taken for an earlier job's",
                self.series.label(),
                some_of(&with_more),
                ranks - 1
            ));
        }
        let with_nan = findings.with_nan();
        if !with_nan.is_empty() {
            messages.warn(format!(
                "{}: step {} has NaNs, and is listed as diverged",
                self.series.label(),
                some_of(&with_nan)
            ));
        }
        Ok(())
    }

    /// The index that is to lie in `folder`. It lists the `further` slices too.
    pub fn index(
        &self,
        findings: &Findings,
        further: BTreeMap<u64, Entry<'_>>,
        folder: &Path,
        process_name: &str,
    ) -> Result<Index> {
        let mut index = self.start.clone();
        let mut info = index.info().clone();
        info.directory = self.directory_from(folder)?;
        index.set_info(&info)?;
        index.set_process_file(process_name)?;

        let further = further.into_iter();
        let mut slices: BTreeMap<_, _> = further.map(|(n, old)| (n, NewSlice::Old(old))).collect();
        for (&step, whole) in &findings.whole {
            let old = self.old_slices.at(whole.moment);
            slices.insert(step, old.map_or(NewSlice::Read(whole), NewSlice::Old));
        }
        let index = with_slices(&index, slices)?;
        // The headers of BOV can say what no index can, such as where the values start.
        if let (FileFormat::Bov, Some(&step)) = (info.format, findings.whole.keys().next()) {
            let dataset = Dataset::new(folder, index.clone(), self.geometry.frame.process.clone());
            dataset.check_field(&self.series.path(step, 0).with_extension("dat"), step, 0)?;
        }
        Ok(index)
    }

    /// The `DirectoryPath` of an index in `folder`, spelt as in the old ones if that still holds.
    fn directory_from(&self, folder: &Path) -> Result<String> {
        let directory = self.series.directory(0);
        let real = paths::real(&directory);
        let old = self.relatives.all();
        let mut spellings = old.filter_map(|index| index.info("DirectoryPath"));
        if let Some(spelling) = spellings.find(|path| paths::real(&folder.join(path)) == real) {
            return Ok(spelling.to_owned());
        }
        // A link within the run's folder stays part of the way, so that the run can be moved.
        let absolute = |path| std::path::absolute(Path::new(".").join(path));
        let way = match absolute(&*directory)?.strip_prefix(absolute(folder)?) {
            Ok(inner) => inner.to_owned(),
            Err(_) => paths::relative(folder, &directory),
        };
        match way.to_str() {
            Some("") => Ok("./".to_owned()),
            Some(way) => Ok(way.to_owned()),
            None => bail!("a DFI cannot name {}, which is not UTF-8", way.display()),
        }
    }
}

/// Fails unless the index calls the files what they are called.
fn check_names(series: &Series, geometry: &Geometry, index: &Index) -> Result<()> {
    let listed = index.field_name(geometry.step, 0, geometry.ranks());
    let found = series.path(geometry.step, 0);
    ensure!(
        found.file_stem() == Path::new(&listed).file_stem(),
        "an index cannot list {}\n  name the files, or links to them, as in {listed}",
        found.display()
    );
    Ok(())
}
