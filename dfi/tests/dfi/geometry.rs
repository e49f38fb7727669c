//! Divisions, decompositions and the planner, held against searches of every cell.

use std::collections::BTreeMap;
use std::fmt::Debug;

use dfi::{CellBox, Decomposition, Division, ErrorKind, Grid, Planner, SubdomainMask};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::cells::{box_within, holds, regular, source_cell};

fn corners(decomposition: &Decomposition) -> Vec<([i64; 3], [i64; 3])> {
    let boxes = decomposition.boxes().iter();
    boxes.map(|cells| (cells.head(), cells.tail())).collect()
}

#[test]
fn the_first_parts_take_the_remainder_and_i_runs_fastest() {
    let mut expected = Vec::new();
    for (head_j, tail_j) in [(1, 2), (3, 3)] {
        for (head_i, tail_i) in [(1, 3), (4, 6), (7, 8), (9, 10)] {
            expected.push(([head_i, head_j, 1], [tail_i, tail_j, 1]));
        }
    }
    assert_eq!(corners(&regular([10, 3, 1], [4, 2, 1])), expected);
}

#[test]
fn masks_of_both_byte_orders_skip_inactive_subdomains() {
    let little = [*b"SBDM", [2, 0, 0, 0], [1, 0, 0, 0], [2, 0, 0, 0]];
    let big = [*b"MDBS", [0, 0, 0, 2], [0, 0, 0, 1], [0, 0, 0, 2]];
    for header in [little, big] {
        let mut file = header.concat();
        file.extend([0, 1, 1, 0]);
        let mask = SubdomainMask::parse(&file).unwrap();
        let ranks = Decomposition::masked(Grid::new([4, 1, 2]).unwrap(), &mask).unwrap();
        let expected = [([3, 1, 1], [4, 1, 1]), ([1, 1, 2], [2, 1, 2])];
        assert_eq!(corners(&ranks), expected);
        for length in 0..file.len() {
            assert!(SubdomainMask::parse(&file[..length]).is_err(), "{length}");
        }
    }
}

#[track_caller]
fn assert_past_limit<T: Debug>(result: dfi::Result<T>) {
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert_past_limit(Grid::new([i64::MAX; 3]));
    assert_past_limit(Division::new([i64::MAX; 3]));
    assert_past_limit(CellBox::new([i64::MIN; 3], [1; 3]));
    let grid = Grid::new([4096; 3]).unwrap();
    let division = Division::new([256; 3]).unwrap();
    assert_past_limit(Decomposition::regular(grid, division));
    assert_past_limit(Division::automatic(grid, usize::MAX));
}

fn share_a_cell(a: CellBox, b: CellBox) -> bool {
    a.iter().any(|cell| holds(b, cell))
}

fn first_with_least_surface([ni, nj, nk]: [i64; 3], ranks: i64) -> Option<[i64; 3]> {
    let mut best = None;
    let mut least = i64::MAX;
    for di in 1..=ni {
        for dj in 1..=nj {
            for dk in (1..=nk).filter(|dk| di * dj * dk == ranks) {
                let [li, lj, lk] = [ni / di, nj / dj, nk / dk];
                let surface = lj * lk * (di - 1) + lk * li * (dj - 1) + li * lj * (dk - 1);
                if surface < least {
                    least = surface;
                    best = Some([di, dj, dk]);
                }
            }
        }
    }
    best
}

fn explicit(size: [i64; 3], boxes: Vec<CellBox>) -> dfi::Result<Decomposition> {
    Decomposition::explicit(Grid::new(size)?, Division::new([1; 3])?, boxes)
}

/// Those of some random boxes that meet no earlier one. That leaves holes and no common cuts.
fn scattered(size: [i64; 3], thrown: Vec<[u16; 6]>) -> Decomposition {
    let mut boxes = Vec::new();
    for random in thrown {
        let cells = box_within(size, random);
        if !boxes.iter().any(|&other| share_a_cell(cells, other)) {
            boxes.push(cells);
        }
    }
    explicit(size, boxes).unwrap()
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn automatic_division_is_the_first_with_the_least_surface(
        cells in [1..40i64, 1..40i64, 1..40i64],
        ranks in 1..100i64,
    ) {
        let chosen = Division::automatic(Grid::new(cells).unwrap(), ranks as usize);
        let parts = chosen.ok().map(|division| division.parts());
        prop_assert_eq!(parts, first_with_least_surface(cells, ranks));
    }

    #[test]
    fn boxes_are_refused_exactly_when_two_share_a_cell(thrown in vec(any::<[u16; 6]>(), 1..5)) {
        let mut boxes = Vec::new();
        let mut overlap = false;
        for random in thrown {
            let cells = box_within([7; 3], random);
            overlap |= boxes.iter().any(|&other| share_a_cell(cells, other));
            boxes.push(cells);
        }
        prop_assert_eq!(explicit([7; 3], boxes).is_err(), overlap);
    }

    #[test]
    fn the_planner_agrees_with_a_search_of_every_cell(
        size in [3..10i64, 3..10i64, 3..10i64],
        lattice in prop::option::of([1..4i64, 1..4i64, 1..4i64]),
        thrown in vec(any::<[u16; 6]>(), 1..30),
        refined: bool,
        random: [u16; 6],
    ) {
        let source = match lattice {
            Some(parts) => regular(size, parts),
            None => scattered(size, thrown),
        };
        let target = if refined { source.grid().doubled().unwrap() } else { source.grid() };
        let wanted = box_within(target.size(), random);

        let mut hole_cells = 0;
        let mut cells_by_rank: BTreeMap<usize, Vec<[i64; 3]>> = BTreeMap::new();
        for cell in wanted.iter() {
            let under = source_cell(cell, refined);
            match source.boxes().iter().position(|&cells| holds(cells, under)) {
                Some(rank) => cells_by_rank.entry(rank).or_default().push(cell),
                None => hole_cells += 1,
            }
        }

        let planner = Planner::new(&source, target).unwrap();
        prop_assert_eq!(planner.hole_cells(wanted), hole_cells);
        let mut planned = Vec::new();
        for overlap in planner.overlaps(wanted) {
            planned.push((overlap.rank, Vec::from_iter(overlap.cells.iter())));
        }
        prop_assert_eq!(planned, Vec::from_iter(cells_by_rank));
    }

    #[test]
    fn chunks_follow_array_order(random: [u16; 6], most in 1..200u64) {
        let cells = box_within([9; 3], random);
        let mut offsets = Vec::new();
        for chunk in cells.chunks(most) {
            prop_assert!(chunk.cells() <= most);
            offsets.extend(chunk.iter().map(|cell| cells.offset_of(cell).unwrap()));
        }
        prop_assert_eq!(offsets, Vec::from_iter(0..cells.cells()));
    }
}
