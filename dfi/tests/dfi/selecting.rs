//! Steps and cells that need not follow one another.

use std::fs;

use dfi::{
    ArrayShape, Decomposition, Division, Endian, FileFormat, Grid, Selection, SubdomainMask,
};
use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::cells::{holds, regular};
use crate::runs::{STEP, at_time, by_formula, formula, sph, write};
use crate::{assert_fails_with, seeded};

const CELLS: [i64; 3] = [9, 6, 7];

fn some_indexes(axis: usize) -> impl Strategy<Value = Vec<i64>> {
    subsequence(Vec::from_iter(1..=CELLS[axis]), 0..=CELLS[axis] as usize)
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn a_selection_has_the_formula_and_needs_only_the_files_of_its_cells(
        indexes in [some_indexes(0), some_indexes(1), some_indexes(2)],
        mut active in prop::collection::vec(prop::bool::weighted(0.8), 12),
        (first, count) in (0..3usize, 1..=3usize),
        guide_cells in 0..3u32,
        is_bov: bool,
    ) {
        active[5] = true;
        let mask = SubdomainMask::new(Division::new([3, 2, 2]).unwrap(), active).unwrap();
        let ranks = Decomposition::masked(Grid::new(CELLS).unwrap(), &mask).unwrap();
        let mut info = sph(&["u", "v", "w"], guide_cells);
        if is_bov {
            info.format = FileFormat::Bov;
            info.shape = ArrayShape::Ijkn;
            info.endian = Endian::Big;
        }
        let (_folder, dataset) = write(&info, &ranks, at_time(1.0), by_formula);
        let components = first..(first + count).min(3);

        let mut expected = Vec::new();
        let mut owners = Vec::new();
        for cell in ranks.grid().whole().iter() {
            if (0..3).all(|axis| indexes[axis].contains(&cell[axis])) {
                let owner = ranks.boxes().iter().position(|&cells| holds(cells, cell));
                owners.extend(owner);
                expected.extend(components.clone().map(|n| owner.map(|_| formula(cell, n))));
            }
        }
        let (needed, others): (Vec<_>, Vec<_>) =
            (0..ranks.ranks()).partition(|rank| owners.contains(rank));
        for rank in others {
            fs::remove_file(dataset.field_path(STEP, rank)).unwrap();
        }

        let selection = Selection::new(vec![STEP, STEP], indexes, components);
        let mut values = vec![-1.0f32; 2 * expected.len()];
        dataset.read_selection(&selection, bytemuck::cast_slice_mut(&mut values)).unwrap();
        let read: Vec<_> = values.iter().map(|v| (!v.is_nan()).then_some(*v as i64)).collect();
        prop_assert_eq!(read, expected.repeat(2));
        let paths: Vec<_> = needed.iter().map(|&rank| dataset.field_path(STEP, rank)).collect();
        prop_assert_eq!(dataset.files_of(&selection).unwrap(), paths);
    }
}

#[test]
fn rows_that_are_longer_than_a_window_are_picked_from() {
    let ranks = regular([200_000, 2, 1], [1, 1, 1]);
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, at_time(1.0), by_formula);
    let indexes = [vec![2, 3, 199_999], vec![1, 2], vec![1]];
    let mut values = [0.0f32; 6];
    let selection = Selection::new(vec![STEP], indexes, 0..1);
    let bytes = bytemuck::cast_slice_mut(&mut values);
    dataset.read_selection(&selection, bytes).unwrap();
    let row = |j| [2, 3, 199_999].map(|i| formula([i, j, 1], 0) as f32);
    assert_eq!(values[..], [row(1), row(2)].concat());
}

#[test]
fn what_a_dataset_lacks_cannot_be_selected() {
    let ranks = regular([4, 1, 1], [2, 1, 1]);
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, at_time(1.0), by_formula);
    for (step, along_i, components, words) in [
        (8, vec![1], 0..1, "no step 8"),
        (STEP, vec![5], 0..1, "along i must ascend from 1 to 4"),
        (STEP, vec![2, 2], 0..1, "along i must ascend"),
        (STEP, vec![1], 1..2, "no component 1"),
        (STEP, vec![1, 4], 0..1, "has 4 bytes"),
    ] {
        let selection = Selection::new(vec![step], [along_i, vec![1], vec![1]], components);
        assert_fails_with(dataset.read_selection(&selection, &mut [0; 4]), words);
    }
}
