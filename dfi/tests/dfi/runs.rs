//! Runs that tests write, and the values in them.

use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Dialect, Element, FileFormat, FileInfo,
    Index, Moment, Process, Ranges, Writer,
};
use tempfile::TempDir;

/// The one step of every run.
pub const STEP: u64 = 7;

pub fn at_time(time: f64) -> Moment {
    Moment::new(STEP, time)
}

/// A value that differs from cell to cell and from component to component.
pub fn formula([i, j, k]: [i64; 3], component: usize) -> i64 {
    i + 40 * j + 1600 * k + 64000 * component as i64 + 3000 * STEP as i64
}

/// The [`formula`], as [`write`] takes it.
pub fn by_formula(_rank: usize, cell: [i64; 3], component: usize) -> f32 {
    formula(cell, component) as f32
}

/// CIOlib's SPH files of Float32.
pub fn sph(names: &[&str], guide_cells: u32) -> FileInfo {
    let mut info = FileInfo::new(Dialect::Cio, "f", FileFormat::Sph, DataType::Float32, names);
    info.guide_cells = guide_cells;
    info
}

/// The array of a box, with the `value` of each cell and component.
pub fn arranged<T>(
    cells: CellBox,
    shape: ArrayShape,
    components: usize,
    value: impl Fn([i64; 3], usize) -> T,
) -> Vec<T> {
    let mut values = Vec::new();
    match shape {
        ArrayShape::Nijk => {
            for cell in cells.iter() {
                values.extend((0..components).map(|component| value(cell, component)));
            }
        }
        ArrayShape::Ijkn => {
            for component in 0..components {
                values.extend(cells.iter().map(|cell| value(cell, component)));
            }
        }
    }
    values
}

/// Writes a run in which `value` is given the rank that stores the cell. The files last as long as
/// the folder is held.
pub fn write<T: Element>(
    info: &FileInfo,
    ranks: &Decomposition,
    moment: Moment,
    value: impl Fn(usize, [i64; 3], usize) -> T,
) -> (TempDir, Dataset) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    let region = ranks.grid().size().map(|n| n as f64 / 2.0);
    let process = Process::new(info.dialect, ranks, [1.0, 2.0, 3.0], region).unwrap();
    let mut writer = Writer::new(&path, Index::new(info, "proc.dfi").unwrap(), process);
    let mut ranges = Ranges::new(info.components);
    for (rank, cells) in ranks.boxes().iter().enumerate() {
        let stored = cells.widened(info.guide_cells);
        let own_value = |cell, component| value(rank, cell, component);
        let values = arranged(stored, info.shape, info.components, own_value);
        ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
    }
    writer.write_dfis(moment, &ranges).unwrap();
    (folder, Dataset::open(path).unwrap())
}
