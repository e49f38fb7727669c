//! A file of several arrays of one step and box.

use std::path::Path;

use anyhow::Result;
use dfi::CellBox;

use super::array::Array;
use super::value_file::Inputs;
use crate::plan::{Fingerprint, Recipe, Size, SourceIds};
use crate::sys::{Sink, Threads};
use crate::values::{Encoding, ValueStream};

/// The recipe of such a file.
pub struct SetFile {
    pub arrays: Vec<Array>,
    pub step: u64,
    pub cells: CellBox,
    /// What stands before each array, and then what after the last.
    pub partitions: Vec<Vec<u8>>,
    /// For each field.
    pub inputs: Vec<Inputs>,
}

impl Recipe for SetFile {
    fn write(&self, out: &dyn Sink, threads: Threads) -> Result<()> {
        let mut end = 0;
        for (place, partition) in self.partitions.iter().enumerate() {
            out.put(end, partition)?;
            end += partition.len() as u64;
            if let Some(array) = self.arrays.get(place) {
                let values = ValueStream::new(&array.series, self.step, self.cells, threads)?;
                end = values.write(out, end, false)?.end;
            }
        }
        Ok(())
    }

    fn size(&self) -> Size {
        let framing = self.partitions.iter().map(|bytes| bytes.len() as u64).sum();
        // A box that has no size fails when it is written.
        let values = |array: &Array| array.series.bytes(self.cells).unwrap_or(0);
        Size {
            bytes: self
                .arrays
                .iter()
                .map(values)
                .fold(framing, u64::saturating_add),
            is_estimate: self.arrays[0].series.form.encoding == Encoding::Text,
        }
    }

    fn digest(&self) -> u64 {
        let mut fingerprint = Fingerprint::default();
        fingerprint.number(self.step);
        fingerprint.boxes(&[self.cells]);
        for Array { series, .. } in &self.arrays {
            fingerprint.text(&format!("{:?} {:?}", series.form, series.taken));
            fingerprint.number(series.source_digest());
        }
        for partition in &self.partitions {
            fingerprint.bytes(partition);
        }
        fingerprint.digest()
    }

    fn from(&self) -> &Path {
        self.arrays[0].series.dataset.path()
    }

    fn inputs(&self) -> SourceIds<'_> {
        Box::new(self.inputs.iter().flat_map(Inputs::ids))
    }
}
