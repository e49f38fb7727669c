//! A field file without DFIs: the one place that picks a format for it, by its ending.

use std::path::Path;

use super::{Expected, FieldFile, Header, Layout, avs, bov, netcdf, plot3d, sph, sphere};
use crate::{Error, Result};

type Describe = fn(&Path) -> Result<Header>;

const BY_ENDING: [(&str, Describe); 8] = [
    ("sph", sph::describe),
    ("sbx", sphere::describe),
    ("spx", sphere::describe),
    ("bov", bov::describe),
    ("fld", avs::describe),
    ("nc", netcdf::describe),
    ("fub", plot3d::describe_fub),
    ("fun", plot3d::describe),
];

fn describer_of(path: &Path) -> Option<Describe> {
    let own = path.extension()?;
    let mut formats = BY_ENDING.iter();
    let &(_, describe) = formats.find(|(ending, _)| own.eq_ignore_ascii_case(ending))?;
    Some(describe)
}

impl Header {
    /// Whether `path` ends as the files do that [`read`](Self::read) takes.
    pub(crate) fn knows_ending(path: &Path) -> bool {
        describer_of(path).is_some()
    }

    /// Reads the header of a `.sph`, `.sbx`, `.spx`, `.bov`, `.fld`, `.nc`, `.fub` or `.fun` file.
    /// Fails unless the file is whole, as far as sizes and record lengths show.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let header = match describer_of(path) {
            Some(describe) => describe(path),
            None => Err(Error::invalid("does not end as a field file does")),
        };
        header.map_err(|error| error.in_file(path))
    }

    /// `expected` is what the DFIs that were made from this header imply.
    pub(crate) fn open(&self, expected: Expected<'_>) -> Result<FieldFile> {
        let layout = Layout {
            shape: self.shape,
            ..expected.layout
        };
        let Some(store) = &self.store else {
            return Expected { layout, ..expected }.open(&self.path);
        };
        let steps = expected.index.listed_steps();
        let record = steps.partition_point(|&step| step < expected.listed.step);
        let values = store.open(record);
        Ok(FieldFile {
            values: values.map_err(|error| error.in_file(&self.path))?,
            layout,
            moment: expected.listed,
        })
    }
}
