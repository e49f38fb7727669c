//! One field on its way to an index: first its geometry, then its steps.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use dfi::text::Entry;
use dfi::{Dialect, Index, Moment};

use super::compose;
use super::geometry::Geometry;
use super::placing::{Placer, known_dialect};
use super::request::Stated;
use super::series::Series;
use super::slices::{NewSlice, OldSlices, with_slices};
use super::steps::{Examiner, Findings};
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
        let known = known_dialect(&series, &relatives, stated).or(by_process);
        let dialect = known.unwrap_or(Dialect::Cdm);
        let mut start = compose::file_info(&series, &geometry, dialect, &relatives, stated)
            .and_then(|info| compose::without_steps(&info, &relatives, stated))
            .map_err(blame)?;
        if known.is_none() && !series.place.pattern.is_rank_first {
            start.add_cio_keys()?;
        }
        // An index that leads nowhere may be another run's, with the same times.
        let sure = relatives.own.iter().filter(|index| !index.is_astray());
        Ok(Self {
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
            access,
        };
        let needs_values = |moment: Moment| reads_values && self.old_slices.at(moment).is_none();
        examiner.examine(steps, needs_values)
    }

    /// Warns of the steps that are left out or have diverged. Fails if none is whole.
    pub fn report(&self, findings: &Findings, messages: Messages<'_>) -> Result<()> {
        let left_out = findings.left_out(&self.series);
        if findings.whole.is_empty() {
            bail!(left_out.join("\n"));
        }
        for message in left_out {
            let (first, rest) = message.split_once('\n').unwrap_or((&message, ""));
            messages.warn(format!("{first}, and is left out\n{rest}"));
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
        with_slices(&index, slices)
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
