//! A file with the position of every point of a piece: all x, then all y, then all z.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use dfi::CellBox;
use xxhash_rust::xxh3::xxh3_64;

use super::output::Output;
use super::value_file::Borders;
use crate::plan::{Content, File, Recipe, Role, Size};
use crate::sys::{Appender, Sink, Threads};
use crate::values::{Encoding, Form, Series, encode_reals};

const BYTES_AT_ONCE: usize = 256 << 10;

/// The recipe of such a file. Its numbers are written as the output's values are.
pub struct GridFile {
    series: Arc<Series>,
    borders: Borders,
    /// Along each axis.
    positions: [Vec<f64>; 3],
    /// All places in `positions`.
    points: CellBox,
}

impl GridFile {
    pub fn new(output: &Output, positions: [Vec<f64>; 3], borders: Borders) -> Result<Self> {
        let last = positions.each_ref().map(|along| along.len() as i64 - 1);
        Ok(Self {
            series: output.series().clone(),
            borders,
            positions,
            points: CellBox::new([0; 3], last)?,
        })
    }

    pub fn named(self, name: String) -> File {
        File::new(name, Role::Input, Content::Computed(Arc::new(self)))
    }

    /// Few rows differ, so each is encoded once for as long as it repeats.
    fn write_axis(&self, axis: usize, out: &mut impl Write) -> Result<()> {
        let form = self.series.form;
        let encoded = |positions: &[f64], times: usize| {
            let mut bytes = Vec::new();
            encode_reals(positions, form.data_type, form.encoding, &mut bytes)?;
            anyhow::Ok(bytes.repeat(times))
        };
        let along = &self.positions[axis];
        let [ni, nj, nk] = self.points.size();
        let mut row = Vec::new();
        let mut row_place = None;
        for (j, k) in (0..nk).flat_map(|k| (0..nj).map(move |j| (j, k))) {
            let place = [0, j, k][axis];
            if row_place.replace(place) != Some(place) {
                row = match axis {
                    0 => encoded(along, 1)?,
                    _ => encoded(&along[place..=place], ni)?,
                };
            }
            out.write_all(&row)?;
        }
        Ok(())
    }
}

impl Recipe for GridFile {
    fn write(&self, sink: &dyn Sink, threads: Threads) -> Result<()> {
        let _turn = threads.turn();
        let out = &mut BufWriter::with_capacity(BYTES_AT_ONCE, Appender { sink, offset: 0 });
        out.write_all(&self.borders.header)?;
        for axis in 0..3 {
            self.write_axis(axis, out)?;
        }
        out.write_all(&self.borders.trailer)?;
        Ok(out.flush()?)
    }

    fn size(&self) -> Size {
        let Form {
            data_type,
            encoding,
            ..
        } = self.series.form;
        let values = self
            .points
            .cells()
            .saturating_mul(3 * encoding.bytes(data_type));
        Size {
            bytes: values.saturating_add(self.borders.bytes()),
            is_estimate: encoding == Encoding::Text,
        }
    }

    fn digest(&self) -> u64 {
        let Form {
            data_type,
            encoding,
            ..
        } = self.series.form;
        let positions = &self.positions;
        xxh3_64(
            format!(
                "{:?} {positions:?} {data_type} {encoding:?}",
                self.borders.header
            )
            .as_bytes(),
        )
    }

    fn from(&self) -> &Path {
        self.series.dataset.path()
    }
}
