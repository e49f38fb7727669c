//! Finding the record of a step in a file, and holding it against the DFIs.

use hdf5_reader::Dataset;

use super::hdf5::Hdf5;
use super::record::Record;
use super::variable::number_type;
use crate::field::agreement::{agree, check_cells, is_other_time};
use crate::field::{Expected, plain_name};
use crate::{CellBox, Error, ErrorKind, FileNaming, Result};

/// How well the names in the index must suit the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Names {
    /// As CDMlib needs them.
    Exact,
    /// The index that a single file implies has `_` for a blank, and does not name the time.
    Loose,
}

pub(super) struct Step<'a> {
    file: &'a Hdf5,
    expected: Expected<'a>,
    names: Names,
}

impl<'a> Step<'a> {
    pub fn new(file: &'a Hdf5, expected: Expected<'a>, names: Names) -> Self {
        Self {
            file,
            expected,
            names,
        }
    }

    /// One for each component. Their chunks are not looked at yet.
    pub fn records(&self) -> Result<Vec<Record>> {
        let Expected { index, listed, .. } = self.expected;
        let holds_all_steps = index.info().naming == FileNaming::Rank;
        self.file.check_closed(holds_all_steps)?;
        let mut number = 0;
        if holds_all_steps {
            let steps = index.listed_steps();
            let place = steps.iter().rposition(|&step| step == listed.step);
            number = place.unwrap_or_default() as u64;
        }
        let names = index.info().variables.iter();
        let records = names.map(|name| self.record(name, number));
        let records = records.collect::<Result<_>>()?;
        if holds_all_steps {
            self.check_time(number)?;
        }
        Ok(records)
    }

    fn record(&self, name: &str, number: u64) -> Result<Record> {
        let layout = self.expected.layout;
        let dataset = self.find(name)?.ok_or_else(|| no_variable(name))?;
        let variable = self.file.variable(&dataset)?;
        check_cells(layout, variable.shape.cells)?;
        let found = variable.data_type;
        let what = format!("the size of a value of {name}");
        agree(&what, found.bytes(), layout.data_type.bytes())?;
        agree(&format!("the type of {name}"), found, layout.data_type)?;
        Record::new(variable, number)
    }

    fn find(&self, name: &str) -> Result<Option<Dataset>> {
        let found = self.file.find(name)?;
        if found.is_some() || self.names == Names::Exact {
            return Ok(found);
        }
        let mut datasets = self.file.datasets()?.into_iter();
        Ok(datasets.find(|dataset| plain_name(dataset.name()) == name))
    }

    /// The variable that has the time of each record.
    fn time_name(&self) -> &str {
        let root = self.expected.index.document().root();
        let leaf = root.get_path("NetCDF4/VariableName/time");
        leaf.and_then(|leaf| leaf.string().ok()).unwrap_or("time")
    }

    fn check_time(&self, number: u64) -> Result<()> {
        let listed = self.expected.listed;
        let name = self.time_name();
        let time = match self.file.find(name)? {
            Some(times) => self.time_at(&times, number)?,
            None if self.names == Names::Exact => return Err(no_variable(name)),
            None => None,
        };
        if let Some(time) = time
            && is_other_time(time, listed.time)
        {
            return Err(Error::mismatch(format!(
                "step {} would be read from record {number}, its place in the index, \
                 but that has the time {}, not {}; \
                 the index must list every earlier step of the file",
                listed.step, time as f32, listed.time as f32
            )));
        }
        Ok(())
    }

    /// `None` if the file has no such float, or none that can be read.
    fn time_at(&self, times: &Dataset, number: u64) -> Result<Option<f64>> {
        let is_listed = matches!(*times.shape(), [length] if number < length);
        let is_float = number_type(times.dtype()).is_some_and(|(of, _)| of.is_float());
        if !is_listed || !is_float {
            return Ok(None);
        }
        let source = &self.file.source;
        let times = Record::new(self.file.variable(times)?, 0)?;
        let place = [number as i64, 0, 0];
        if !times.has(source, CellBox::spanning(place, place))? {
            return Ok(None);
        }
        match times.reals(source, number..number + 1) {
            Err(error) if error.kind() == ErrorKind::Unsupported => Ok(None),
            read => Ok(read?.pop()),
        }
    }
}

fn no_variable(name: &str) -> Error {
    Error::mismatch(format!("the file has no variable {name}"))
}
