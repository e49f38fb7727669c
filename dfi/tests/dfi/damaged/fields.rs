//! The field files whose values lie in one array: SPH, BOV, binary PLOT3D and FUB.

use std::fs;

use dfi::{Dataset, Dialect, Element, Endian, FileFormat, FileInfo, Header, Request};

use crate::cells::regular;
use crate::mutate::{Mutations, accepted};
use crate::runs::{STEP, arranged, at_time, formula, write};

const CELLS: [i64; 3] = [4, 3, 2];

/// Runs `check` on each damaged copy of a run's only file, with the values that the good file has.
/// They are `None` where the damage has reached them, since no format has a checksum.
fn with_copies<T: Element>(
    format: FileFormat,
    endian: Endian,
    value: fn(i64) -> T,
    check: impl Fn(&Dataset, Option<&[T]>) -> bool,
) {
    let mut info = FileInfo::new(Dialect::Cdm, "f", format, T::DATA_TYPE, &["u", "v", "w"]);
    info.endian = endian;
    let ranks = regular(CELLS, [1; 3]);
    let value = |cell, component| value(formula(cell, component));
    let moment = at_time(0.5).averaged_over(3, 0.25);
    let (_folder, dataset) = write(&info, &ranks, moment, |_, cell, n| value(cell, n));
    let values = arranged(ranks.grid().whole(), info.shape, 3, value);

    let path = dataset.field_path(STEP, 0);
    let good = fs::read(&path).unwrap();
    // The lengths of the headers, as the formats have them.
    let start = match format {
        FileFormat::Sph => 52 + 11 * size_of::<T>(),
        FileFormat::Bov => 0,
        _ => 28,
    };
    let array = start..start + size_of_val(&values[..]);
    Mutations::binary(&good).run(|damaged| {
        fs::write(&path, damaged).unwrap();
        let is_spared = damaged.get(array.clone()) == Some(&good[array.clone()]);
        check(&dataset, is_spared.then_some(&values))
    });
}

fn reads_as<T: Element + std::fmt::Debug>(dataset: &Dataset, expected: Option<&[T]>) -> bool {
    let step = dataset.index().steps().next().unwrap();
    let whole = dataset.process().decomposition().grid().whole();
    let Some(field) = accepted(dataset.read::<T>(Request::new(step, whole)), "f_0") else {
        return false;
    };
    assert_eq!(field.values.len(), 4 * 3 * 2 * 3);
    if let Some(expected) = expected {
        assert_eq!(field.values, expected);
    }
    true
}

#[test]
fn a_damaged_field_file_is_refused_or_gives_its_values() {
    use FileFormat::{Bov, Fub, Plot3d, Sph};
    for format in [Sph, Bov, Plot3d, Fub] {
        with_copies(format, Endian::Little, |n| n as f32, reads_as);
        with_copies(format, Endian::Big, |n| n as f64, reads_as);
    }
}

#[test]
fn so_does_an_sph_file_without_its_dfis() {
    fn reads_alone<T: Element + std::fmt::Debug>(run: &Dataset, expected: Option<&[T]>) -> bool {
        let alone = Header::read(run.field_path(STEP, 0)).and_then(Dataset::of_file);
        accepted(alone, "f_0").is_some_and(|alone| reads_as(&alone, expected))
    }
    with_copies(FileFormat::Sph, Endian::Big, |n| n as f32, reads_alone);
    with_copies(FileFormat::Sph, Endian::Little, |n| n as f64, reads_alone);
}
