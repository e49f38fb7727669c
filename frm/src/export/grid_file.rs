//! A file with the position of every point of a piece: all x, then all y, then all z.

use std::io::Write;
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

const POINTS_AT_ONCE: u64 = 64 << 10;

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
}

impl Recipe for GridFile {
    fn write(&self, sink: &dyn Sink, threads: Threads) -> Result<()> {
        let _turn = threads.turn();
        let out = &mut Appender { sink, offset: 0 };
        let Form {
            data_type,
            encoding,
            ..
        } = self.series.form;
        out.write_all(&self.borders.header)?;
        for (axis, along) in self.positions.iter().enumerate() {
            for chunk in self.points.chunks(POINTS_AT_ONCE) {
                let positions: Vec<_> = chunk
                    .iter()
                    .map(|point| along[point[axis] as usize])
                    .collect();
                encode_reals(&positions, data_type, encoding, out)?;
            }
        }
        Ok(out.write_all(&self.borders.trailer)?)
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
