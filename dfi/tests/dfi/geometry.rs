use std::collections::BTreeMap;

use dfi::{CellBox, Decomposition, Division, ErrorKind, Grid, Planner, SubdomainMask};
use proptest::prelude::*;

use crate::{box_within, coarse, holds};

fn corners(decomposition: &Decomposition) -> Vec<([i64; 3], [i64; 3])> {
    decomposition
        .boxes()
        .iter()
        .map(|cells| (cells.head(), cells.tail()))
        .collect()
}

#[test]
fn the_first_parts_take_the_remainder_and_i_runs_fastest() {
    let ranks = Decomposition::regular(
        Grid::new([10, 3, 1]).unwrap(),
        Division::new([4, 2, 1]).unwrap(),
    )
    .unwrap();
    let along_i = [(1, 3), (4, 6), (7, 8), (9, 10)];
    let expected = [(1, 2), (3, 3)]
        .map(|(j0, j1)| along_i.map(|(i0, i1)| ([i0, j0, 1], [i1, j1, 1])))
        .concat();
    assert_eq!(corners(&ranks), expected);
}

#[test]
fn masks_of_both_byte_orders_skip_inactive_subdomains() {
    for (magic, bytes) in [
        (b"SBDM", u32::to_le_bytes as fn(u32) -> [u8; 4]),
        (b"MDBS", u32::to_be_bytes),
    ] {
        let file = [&magic[..], &bytes(2), &bytes(1), &bytes(2), &[0, 1, 1, 0]].concat();
        let ranks = Decomposition::masked(
            Grid::new([4, 1, 2]).unwrap(),
            &SubdomainMask::parse(&file).unwrap(),
        )
        .unwrap();
        assert_eq!(
            corners(&ranks),
            [([3, 1, 1], [4, 1, 1]), ([1, 1, 2], [2, 1, 2])]
        );
        assert!((0..file.len()).all(|length| SubdomainMask::parse(&file[..length]).is_err()));
    }
}

#[test]
fn sizes_past_the_limits_are_refused() {
    assert_eq!(
        Grid::new([i64::MAX; 3]).unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert_eq!(
        Division::new([i64::MAX; 3]).unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert_eq!(
        CellBox::new([i64::MIN; 3], [1; 3]).unwrap_err().kind(),
        ErrorKind::Limit
    );
    let grid = Grid::new([4096; 3]).unwrap();
    assert_eq!(
        Decomposition::regular(grid, Division::new([256; 3]).unwrap())
            .unwrap_err()
            .kind(),
        ErrorKind::Limit
    );
    assert_eq!(
        Division::automatic(grid, usize::MAX).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

fn share_a_cell(a: CellBox, b: CellBox) -> bool {
    a.iter().any(|cell| holds(b, cell))
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn automatic_division_is_the_first_with_the_least_surface(cells in [1..40i64, 1..40i64, 1..40i64], ranks in 1..100i64) {
        let mut best: Option<(i64, [i64; 3])> = None;
        for di in 1..=cells[0] {
            for dj in 1..=cells[1] {
                for dk in (1..=cells[2]).filter(|dk| di * dj * dk == ranks) {
                    let (li, lj, lk) = (cells[0] / di, cells[1] / dj, cells[2] / dk);
                    let surface = lj * lk * (di - 1) + lk * li * (dj - 1) + li * lj * (dk - 1);
                    if best.is_none_or(|(least, _)| surface < least) {
                        best = Some((surface, [di, dj, dk]));
                    }
                }
            }
        }
        let chosen = Division::automatic(Grid::new(cells).unwrap(), ranks as usize).ok();
        prop_assert_eq!(chosen.map(|division| division.parts()), best.map(|(_, parts)| parts));
    }

    #[test]
    fn boxes_are_refused_exactly_when_two_share_a_cell(random in prop::collection::vec(any::<[u16; 6]>(), 1..5)) {
        let boxes: Vec<_> = random.into_iter().map(|random| box_within([7; 3], random)).collect();
        let overlap = (0..boxes.len()).any(|a| (0..a).any(|b| share_a_cell(boxes[a], boxes[b])));
        let made = Decomposition::explicit(Grid::new([7; 3]).unwrap(), Division::new([1; 3]).unwrap(), boxes);
        prop_assert_eq!(made.is_err(), overlap);
    }

    /// The source is either a lattice or boxes thrown at random, which leaves holes and no common
    /// cuts.
    #[test]
    fn the_planner_agrees_with_a_search_of_every_cell(
        size in [3..10i64, 3..10i64, 3..10i64],
        lattice in prop::option::of([1..4i64, 1..4i64, 1..4i64]),
        thrown in prop::collection::vec(any::<[u16; 6]>(), 1..30),
        refined: bool,
        wanted: [u16; 6],
    ) {
        let (grid, division) = (Grid::new(size).unwrap(), Division::new(lattice.unwrap_or([1; 3])).unwrap());
        let mut boxes: Vec<CellBox> = Vec::new();
        for cells in thrown.into_iter().map(|random| box_within(size, random)) {
            if !boxes.iter().any(|&other| share_a_cell(cells, other)) {
                boxes.push(cells);
            }
        }
        let source = if lattice.is_some() { Decomposition::regular(grid, division) } else { Decomposition::explicit(grid, division, boxes) };
        let (source, target) = (source.unwrap(), if refined { grid.doubled().unwrap() } else { grid });
        let (planner, wanted) = (Planner::new(&source, target).unwrap(), box_within(target.size(), wanted));

        let mut expected: BTreeMap<Option<usize>, Vec<[i64; 3]>> = BTreeMap::new();
        for cell in wanted.iter() {
            let owner = source.boxes().iter().position(|&cells| holds(cells, if refined { coarse(cell) } else { cell }));
            expected.entry(owner).or_default().push(cell);
        }
        prop_assert_eq!(planner.hole_cells(wanted), expected.remove(&None).unwrap_or_default().len() as u64);
        let planned: Vec<_> = planner.overlaps(wanted).iter().map(|o| (Some(o.rank), o.cells.iter().collect::<Vec<_>>())).collect();
        prop_assert_eq!(planned, expected.into_iter().collect::<Vec<_>>());
    }

    #[test]
    fn chunks_follow_array_order(random: [u16; 6], most in 1..200u64) {
        let cells = box_within([9; 3], random);
        prop_assert!(cells.chunks(most).all(|chunk| chunk.cells() <= most));
        let offsets: Vec<_> = cells.chunks(most).flat_map(|chunk| chunk.iter()).filter_map(|cell| cells.offset_of(cell)).collect();
        prop_assert_eq!(offsets, (0..cells.cells()).collect::<Vec<_>>());
    }
}
