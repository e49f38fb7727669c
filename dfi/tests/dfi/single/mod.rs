//! Files without DFIs, which the tests write from the layouts and one formula.

mod avs;
mod bov;
mod sphere;

use std::fs;
use std::path::PathBuf;

use dfi::{ArrayShape, CellBox, DataType, Dataset, Endian, Grid, Header, Reader, Request};
use tempfile::TempDir;

use crate::cells::box_within;
use crate::mutate::accepted;

/// A field as a test stores it. Cells count from 1, at the first that is stored.
#[derive(Debug, Clone, Copy)]
struct Sample {
    size: [i64; 3],
    components: usize,
    data_type: DataType,
    endian: Endian,
    step: u64,
}

impl Sample {
    fn new(size: [i64; 3], components: usize, data_type: DataType) -> Self {
        Self {
            size,
            components,
            data_type,
            endian: Endian::Little,
            step: 0,
        }
    }

    fn cells(self) -> CellBox {
        Grid::new(self.size).unwrap().whole()
    }

    /// It fits every type.
    fn value(self, [i, j, k]: [i64; 3], component: usize) -> i64 {
        let sum = i + 41 * j + 1601 * k + 64007 * component as i64 + 3001 * self.step as i64;
        match self.data_type.bytes() {
            1 => sum % 127,
            2 => sum % 32749,
            _ => sum,
        }
    }

    fn component(self, component: usize) -> Vec<i64> {
        self.cells()
            .iter()
            .map(|cell| self.value(cell, component))
            .collect()
    }

    fn values(self, shape: ArrayShape) -> Vec<i64> {
        let components = 0..self.components;
        let of_cell = |cell| components.clone().map(move |n| self.value(cell, n));
        match shape {
            ArrayShape::Nijk => self.cells().iter().flat_map(of_cell).collect(),
            ArrayShape::Ijkn => components.flat_map(|n| self.component(n)).collect(),
        }
    }

    fn encode(self, values: &[i64]) -> Vec<u8> {
        let one = |&value: &i64| number(value as f64, self.data_type, self.endian);
        values.iter().flat_map(one).collect()
    }

    fn bytes(self, shape: ArrayShape) -> Vec<u8> {
        self.encode(&self.values(shape))
    }

    /// Holds a box against the formula. `stored_as` gives the stored cell for one of the dataset.
    #[track_caller]
    fn assert_box(
        self,
        dataset: &Dataset,
        cells: CellBox,
        stored_as: impl Fn([i64; 3]) -> [i64; 3],
    ) {
        assert_eq!(dataset.index().info().data_type, self.data_type);
        let of_cell = |cell| (0..self.components).map(move |n| self.value(cell, n) as f64);
        let native = |value| number(value, self.data_type, Endian::NATIVE);
        let values = cells.iter().map(stored_as).flat_map(of_cell);
        let expected: Vec<u8> = values.flat_map(native).collect();
        assert!(
            read(dataset, self.step, cells).unwrap() == expected,
            "{cells} of {self:?}"
        );
    }

    /// The whole grid, and a box that the random numbers choose.
    #[track_caller]
    fn assert_reads(self, dataset: &Dataset, random: [u16; 6]) {
        let guide = i64::from(dataset.index().info().guide_cells);
        let grid = dataset.process().decomposition().grid();
        assert_eq!(grid.size().map(|cells| cells + 2 * guide), self.size);
        for cells in [box_within(grid.size(), random), grid.whole()] {
            self.assert_box(dataset, cells, |cell| cell.map(|index| index + guide));
        }
    }
}

const SOME_BOX: [u16; 6] = [1, 1, 1, 2, 2, 2];

fn number(value: f64, data_type: DataType, endian: Endian) -> Vec<u8> {
    let mut bytes = match data_type {
        DataType::Float32 => (value as f32).to_le_bytes().to_vec(),
        DataType::Float64 => value.to_le_bytes().to_vec(),
        whole => (value as i64).to_le_bytes()[..whole.bytes()].to_vec(),
    };
    if endian == Endian::Big {
        bytes.reverse();
    }
    bytes
}

/// The components of a cell lie together.
fn read(dataset: &Dataset, step: u64, cells: CellBox) -> dfi::Result<Vec<u8>> {
    let info = dataset.index().info();
    let mut bytes = vec![0; cells.cells() as usize * info.components * info.data_type.bytes()];
    let request = Request::new(step, cells).shape(ArrayShape::Nijk);
    Reader::new(dataset, request)?.fill(cells, 0..info.components, &mut bytes)?;
    Ok(bytes)
}

#[track_caller]
fn assert_placed(dataset: &Dataset, origin: [f64; 3], pitch: [f64; 3]) {
    let process = dataset.process();
    let found = [process.origin(), process.pitch()];
    let mut pairs = found.as_flattened().iter().zip(origin.iter().chain(&pitch));
    assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-6), "{found:?}");
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    fn open(&self, name: &str, bytes: impl AsRef<[u8]>) -> dfi::Result<Dataset> {
        Dataset::of_file(Header::read(self.write(name, bytes))?)
    }

    /// The values of each step, or `None` after an error that names a file.
    fn read_damaged(&self, name: &str, bytes: &[u8]) -> Option<Vec<u8>> {
        let folder = self.0.path().to_str().unwrap();
        let dataset = accepted(self.open(name, bytes), folder)?;
        let whole = dataset.process().decomposition().grid().whole();
        // A header that claims more than its files hold must fail before that much is asked for.
        let part = whole.chunks(10_000).next().unwrap();
        let steps = dataset.index().steps().take(10);
        let values: dfi::Result<Vec<_>> = steps.map(|step| read(&dataset, step, part)).collect();
        accepted(values, "/").map(|values| values.concat())
    }
}

/// A text as editors save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    vec![
        text.replace('\n', "\r\n").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
        encoding_rs::SHIFT_JIS.encode(text).0.to_vec(),
    ]
}
