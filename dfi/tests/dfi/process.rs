//! Reading and redividing a proc DFI.

use crate::assert_fails_with;
use crate::cells::regular;
use crate::samples::{process, spelt_boxes};

#[test]
fn every_way_to_list_ranks_gives_the_same_boxes() {
    for ranks in [
        [
            "ID=1 HeadIndex=(4,1,1) TailIndex=(10,4,4)",
            "ID=0 HeadIndex=(1,1,1) TailIndex=(3,4,4)",
        ],
        [
            "ID=0 VoxelSize=(3,4,4) TailIndex=(3,4,4)",
            "ID=1 VoxelSize=(7,4,4) HeadIndex=(4,1,1)",
        ],
        [
            "ID=1 VoxelSize=(7,4,4) RankPosition=(1,0,0)",
            "ID=0 VoxelSize=(3,4,4) RankPosition=(0,0,0)",
        ],
        [
            "ID=1 VoxelSize=(7,4,4) RankPosition=(1,0,0)",
            "ID=0 RankPosition=(0,0,0)",
        ],
    ] {
        let boxes = spelt_boxes(process(ranks).unwrap().decomposition());
        assert_eq!(boxes, ["(1, 1, 1) to (3, 4, 4)", "(4, 1, 1) to (10, 4, 4)"]);
    }
}

#[test]
fn wrong_ranks_are_refused() {
    let first = "ID=0 HeadIndex=(1,1,1) TailIndex=(3,4,4)";
    for (second, word) in [
        ("ID=0 HeadIndex=(4,1,1) TailIndex=(10,4,4)", "two ranks"),
        ("ID=-1 HeadIndex=(4,1,1) TailIndex=(10,4,4)", "from 0"),
        ("ID=1 HeadIndex=(2,1,1) TailIndex=(10,4,4)", "overlap"),
        ("ID=1 HeadIndex=(3,1,1) TailIndex=(9,4,4)", "overlap"),
        ("ID=1 HeadIndex=(4,1,1) VoxelSize=(8,4,4)", "not a box in"),
        (
            "ID=1 HeadIndex=(4,1,1) TailIndex=(10,4,4) VoxelSize=(6,4,4)",
            "VoxelSize",
        ),
        ("ID=1 RankPosition=(2,0,0)", "outside the division"),
    ] {
        let error = assert_fails_with(process([first, second]), word);
        assert!(error.position().is_some(), "{error}");
    }
}

#[test]
fn a_new_division_keeps_unknown_entries() {
    let old = process([
        "ID=0 RankPosition=(0,0,0) CellID=3 BCflagID=1",
        "ID=1 RankPosition=(1,0,0) CellID=3 BCflagID=2",
    ]);
    let ranks = regular([10, 4, 4], [1, 1, 3]);
    let new = old.unwrap().redivided(&ranks).unwrap();
    assert_eq!(new.decomposition().boxes(), ranks.boxes());
    let count = |entry: &str| new.text().matches(entry).count();
    assert_eq!(count("Mine = 1.50"), 1);
    assert_eq!(count("CellID = 3"), 3);
    assert_eq!(count("BCflagID = 0"), 3);
}
