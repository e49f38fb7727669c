//! Where the points of an AVS field lie.

use super::*;

fn floats(reals: &[f64], endian: Endian) -> Vec<u8> {
    reals
        .iter()
        .flat_map(|&real| number(real, Float32, endian))
        .collect()
}

#[test]
fn a_uniform_field_has_its_ends_after_the_values_or_in_the_text() {
    let sample = Sample {
        endian: Endian::Big,
        ..Sample::new([5, 3, 1], 1, Float64)
    };
    let folder = Folder::new();
    folder.write("c", "x\n1 9\ny\n0 1\n");
    let extents = "min_ext=1 0\nmax_ext=9.0 1\n";
    let coordinates =
        "coord 1 file=c filetype=ascii skip=1\ncoord 2 file=c filetype=ascii skip=3\n";
    let open = |lines: &str, ends: &[f64]| {
        let text = form(sample, "uniform") + lines;
        let bytes = inline(&text, &[&sample.bytes(Nijk), &floats(ends, Endian::Big)]);
        folder.open("a.fld", bytes).unwrap()
    };
    for dataset in [
        open("min_ext=0 0\nmax_ext=4 2\n", &[1.0, 9.0, 0.0, 1.0]),
        open(extents, &[]),
        open(extents, &[0.0; 4]),
        open(coordinates, &[]),
    ] {
        assert_placed(&dataset, [0.0, -0.25, -0.5], [2.0, 0.5, 1.0]);
    }
    assert_placed(&open("", &[]), [-0.5; 3], [1.0; 3]);
}

#[test]
fn a_rectilinear_field_is_uniform_only_within_rounding() {
    let sample = Sample::new([4, 1, 1], 1, Float32);
    let open = |centres: &[f64]| {
        let binary = [sample.bytes(Nijk), floats(centres, Endian::Little)].concat();
        Folder::new().open("a.fld", inline(&form(sample, "rectilinear"), &[&binary]))
    };
    assert!(
        open(&[0.0, 0.333333, 0.666667, 1.0])
            .unwrap()
            .index()
            .info()
            .uniform
    );
    assert!(
        !open(&[0.0, 0.334, 0.667, 1.0])
            .unwrap()
            .index()
            .info()
            .uniform
    );
    assert!(
        !open(&[1e6, 1e6 + 1.0, 1e6 + 2.5, 1e6 + 3.0])
            .unwrap()
            .index()
            .info()
            .uniform
    );
    let nodes = open(&[1.0, 2.0, 4.0, 8.0])
        .unwrap()
        .node_coordinates()
        .unwrap();
    assert_eq!(nodes[0], [0.5, 1.5, 3.0, 6.0, 10.0]);
    assert_fails_with(open(&[1.0, 2.0, 2.0, 3.0]), "neither rise nor fall");
    assert_fails_with(open(&[]), "with the coordinates 32");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_axis_that_descends_is_turned_round(
        size in [3..9i64, 3..9, 3..9],
        descending: [bool; 3],
        shape in select(ArrayShape::ALL),
        random: [u16; 6],
    ) {
        let sample = Sample::new(size, 2, Int16);
        let turned = |axis: usize, n: i64| if descending[axis] { size[axis] + 1 - n } else { n };
        let folder = Folder::new();
        folder.write("v", sample.bytes(shape));
        let layer_bytes = 2 * sample.cells().cells() as usize;
        let mut text = form(sample, "rectilinear") + &variables(sample, |n| match shape {
            Nijk => format!("file=v filetype=binary skip={} stride=2", 2 * n),
            Ijkn => format!("file=v filetype=binary skip={}", n * layer_bytes),
        });
        for (axis, points) in size.into_iter().enumerate() {
            let squares: Vec<_> = (1..=points).map(|n| turned(axis, n).pow(2)).collect();
            folder.write(&format!("c{axis}"), printed(&squares));
            text += &format!("coord {} file=c{axis} filetype=ascii\n", axis + 1);
        }
        let dataset = folder.open("a.fld", text).unwrap();
        let stored_as = |cell: [i64; 3]| [0, 1, 2].map(|axis| turned(axis, cell[axis]));
        for cells in [sample.cells(), box_within(size, random)] {
            sample.assert_box(&dataset, cells, stored_as);
        }
        for nodes in dataset.node_coordinates().unwrap() {
            assert_eq!(nodes[..3], [-0.5, 2.5, 6.5]);
        }
    }
}
