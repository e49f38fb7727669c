//! SBX and SPX files that disagree with their DFIs, or are damaged.

use super::*;

#[test]
fn a_file_is_held_against_its_dfis() {
    let sample = Sample {
        step: 7,
        ..vector()
    };
    let info = FileInfo::new(
        Dialect::Cdm,
        "a",
        FileFormat::Spx,
        Float32,
        &["u", "v", "w"],
    );
    let mut index = Index::new(&info, "proc.dfi").unwrap();
    index
        .add_slice(Moment::new(7, 3.0), &Ranges::new(3))
        .unwrap();
    let ranks = regular(sample.size, [1; 3]);
    let process = Process::new(Dialect::Cdm, &ranks, [0.0; 3], [1.0; 3]).unwrap();
    let folder = Folder::new();
    let dataset = Dataset::new(folder.0.path().join("a.dfi"), index, process);
    let check = |sample| {
        let path = folder.write("a_00000007.spx", Form::new(sample).bytes());
        dataset.check_field(&path, 7, 0)
    };
    for (other, words) in [
        (Sample { step: 8, ..sample }, "the step is 8"),
        (
            Sample {
                size: [4, 5, 6],
                ..sample
            },
            "the number of cells",
        ),
        (
            Sample {
                components: 1,
                ..sample
            },
            "the number of components",
        ),
        (
            Sample {
                data_type: Float64,
                ..sample
            },
            "the data type",
        ),
        (
            Sample {
                endian: Endian::Big,
                ..sample
            },
            "the byte order",
        ),
    ] {
        assert_fails_with(check(other), words);
    }
    assert_eq!(check(sample).unwrap().time, 3.0);
    sample.assert_reads(&dataset, SOME_BOX);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let folder = Folder::new();
    let sample = Sample::new([3, 2, 3], 1, Float64);
    for bytes in [Form::new(sample).bytes(), Form::plain(sample).bytes()] {
        for length in 4..bytes.len() {
            assert_fails_with(folder.open("a.spx", &bytes[..length]), "is cut short");
        }
    }
}

#[test]
fn blocks_must_hold_the_cells_of_the_header() {
    let folder = Folder::new();
    for form in [Form::new(vector()), Form::plain(vector())] {
        let with_planes = |planes: u64| {
            let mut bytes = form.bytes();
            bytes[56..64].copy_from_slice(&planes.to_le_bytes());
            folder.open("a.spx", bytes)
        };
        assert_fails_with(with_planes(5), "its blocks hold");
        assert_fails_with(with_planes(7), "its blocks hold 1440 bytes");
        assert_eq!(with_planes(1 << 40).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_damaged_file_is_refused_or_gives_the_same_values() {
    let folder = Folder::new();
    let ids = Sample::new([5, 4, 6], 1, UInt16);
    for form in [
        Form {
            has_trailer: true,
            ..Form::new(vector())
        },
        Form {
            lengths: vec![50, 31],
            ..Form::new(ids)
        },
        Form::plain(ids),
    ] {
        let good = form.bytes();
        let values = folder.read_damaged("a.spx", &good).unwrap();
        Mutations::binary(&good).run(|damaged| {
            let Some(found) = folder.read_damaged("a.spx", damaged) else {
                return false;
            };
            // Nothing guards plain values, or the number of guide cells.
            if damaged[16..20] == good[16..20] {
                assert_eq!(found.len(), values.len());
                assert!(form.block_cells == 0 || found == values);
            }
            true
        });
    }
}
