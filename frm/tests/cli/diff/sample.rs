//! Runs with any values, in any of the forms that can be read.

use dfi::{
    ArrayShape, DataType, Decomposition, Dialect, Division, Element, Endian, FileFormat, FileInfo,
    Grid, Index, Moment, Process, Ranges, SubdomainMask, Writer,
};
use proptest::prelude::RngExt;
use proptest::test_runner::TestRng;

use crate::support::*;

pub type Cell = [i64; 3];

/// How a run is stored.
#[derive(Debug, Clone)]
pub struct Sample {
    pub ranks: Decomposition,
    pub info: FileInfo,
    pub steps: Vec<u64>,
}

impl Sample {
    /// Step 10 of a scalar `f` in BOV.
    pub fn plain(cells: Cell, parts: Cell, data_type: DataType) -> Self {
        Self {
            ranks: regular(cells, parts),
            info: FileInfo::new(Dialect::Cio, "f", FileFormat::Bov, data_type, &["p"]),
            steps: vec![10],
        }
    }

    /// Any division, format, precision, byte order, shape and guide cells.
    pub fn random(cells: Cell, components: usize, has_holes: bool, random: &mut TestRng) -> Self {
        let division = Division::new(cells.map(|n| random.random_range(1..=n.min(4)))).unwrap();
        let is_active = |n| n == 0 || !has_holes || random.random_bool(0.7);
        let active = (0..division.subdomains()).map(is_active).collect();
        let mask = SubdomainMask::new(division, active).unwrap();
        let (dialect, format) = match random.random_range(0..3) {
            0 if components == 1 || components == 3 => (Dialect::Cio, FileFormat::Sph),
            1 => (Dialect::Cdm, FileFormat::Plot3d),
            _ => (Dialect::Cio, FileFormat::Bov),
        };
        let data_type = [DataType::Float32, DataType::Float64][random.random_range(0..2)];
        let names = &["u", "v", "w", "p"][..components];
        let mut info = FileInfo::new(dialect, "f", format, data_type, names);
        info.endian = [Endian::Little, Endian::Big][random.random_range(0..2)];
        info.guide_cells = random.random_range(0..2);
        if format == FileFormat::Bov {
            info.shape = [ArrayShape::Nijk, ArrayShape::Ijkn][random.random_range(0..2)];
        }
        Self {
            ranks: Decomposition::masked(Grid::new(cells).unwrap(), &mask).unwrap(),
            info,
            steps: vec![10],
        }
    }

    pub fn rank_of(&self, cell: Cell) -> Option<usize> {
        let mut boxes = self.ranks.boxes().iter();
        boxes.position(|cells| cells.offset_of(cell).is_some())
    }

    /// Writes `folder/f.dfi` in either precision. Guide cells are NaN.
    pub fn write(&self, work: &Work, folder: &str, value: impl Fn(Cell, usize, u64) -> f64) {
        match self.info.data_type {
            DataType::Float32 => {
                let single = |cell, component, step| value(cell, component, step) as f32;
                self.write_as(work, folder, f32::NAN, single);
            }
            _ => self.write_as(work, folder, f64::NAN, value),
        }
    }

    pub fn write_as<T: Element>(
        &self,
        work: &Work,
        folder: &str,
        in_guide_cells: T,
        value: impl Fn(Cell, usize, u64) -> T,
    ) {
        let info = &self.info;
        let process = Process::new(info.dialect, &self.ranks, [0.0; 3], [1.0; 3]).unwrap();
        let index = Index::new(info, "proc.dfi").unwrap();
        let mut writer = Writer::new(work.path(&format!("{folder}/f.dfi")), index, process);
        for &step in &self.steps {
            let moment = Moment::new(step, step as f64);
            for (rank, own) in self.ranks.boxes().iter().enumerate() {
                let mut places = Vec::new();
                for cell in own.widened(info.guide_cells).iter() {
                    places.extend((0..info.components).map(|component| (cell, component)));
                }
                if info.shape == ArrayShape::Ijkn {
                    places.sort_by_key(|&(_, component)| component);
                }
                let stored = |(cell, component)| match own.offset_of(cell) {
                    Some(_) => value(cell, component, step),
                    None => in_guide_cells,
                };
                let values: Vec<_> = places.into_iter().map(stored).collect();
                writer.write_field(rank, moment, &values).unwrap();
            }
            // Ranges of zero to zero, so that the index gives nothing away.
            let ranges = Ranges::new(info.components);
            writer.write_dfis(moment, &ranges).unwrap();
        }
    }
}

/// Writes Float64 values along one row, on two ranks.
pub fn write_row(work: &Work, folder: &str, values: &[f64]) {
    let sample = Sample::plain([values.len() as i64, 1, 1], [2, 1, 1], DataType::Float64);
    sample.write(work, folder, |[i, ..], _, _| values[i as usize - 1]);
}

/// Likewise for any type.
pub fn write_row_of<T: Element>(work: &Work, folder: &str, values: &[T]) {
    let sample = Sample::plain([values.len() as i64, 1, 1], [2, 1, 1], T::DATA_TYPE);
    sample.write_as(work, folder, values[0], |[i, ..], _, _| {
        values[i as usize - 1]
    });
}

/// Values that a Float32 holds, with many ties and zeros, and `rarely` one that is not finite.
pub fn random_values(count: usize, rarely: f64, random: &mut TestRng) -> Vec<f64> {
    let value = |_| match random.random_bool(rarely) {
        true => [f64::NAN, f64::INFINITY, f64::NEG_INFINITY][random.random_range(0..3)],
        false => f64::from(random.random_range(-40..40)) / 8.0,
    };
    (0..count).map(value).collect()
}

/// A number of the JSON, which may be a string.
pub fn number(json: &serde_json::Value) -> f64 {
    let from_text = || json.as_str().unwrap().parse().unwrap();
    json.as_f64().unwrap_or_else(from_text)
}

#[track_caller]
pub fn assert_near(json: &serde_json::Value, expected: f64) {
    let found = number(json);
    let is_near = found == expected || (found / expected - 1.0).abs() < 1e-13;
    assert!(is_near, "{found} is not {expected}");
}

/// What `line` shows on a terminal.
pub fn on_a_terminal(work: &Work, line: &str) -> String {
    crate::terminal::run(work.command(line), [80, 24]).0
}
