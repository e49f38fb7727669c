//! PLOT3D files in their three forms.

use super::*;

fn in_form(form: &str, cells: CellBox) -> Vec<u8> {
    let [ni, nj, nk] = cells.size();
    let lines = cells
        .iter()
        .map(|cell| format!("{}\n", formula(cell, 0, 10)));
    match form {
        "records" => fub_file(cells, 1, 10),
        "bare" => sizes_and_values(cells, 1, 10).concat(),
        _ => format!("{ni} {nj} {nk} 1\n{}", lines.collect::<String>()).into(),
    }
}

/// A solver tells CDMlib the form, and would misread any other.
#[test]
fn a_recut_keeps_the_form() {
    for form in ["records", "bare", "text"] {
        let work = Work::empty();
        let slices = [(10, 0.0), (20, 1.0)];
        work.write("run/f.dfi", cdm_index("plot3d", "step_rank", &slices));
        work.write("run/proc.dfi", proc_dfi([4, 1, 1], [2, 1, 1], &TWO_RANKS));
        for (id, head, tail) in TWO_RANKS {
            let file = in_form(form, CellBox::new(head, tail).unwrap());
            work.write(&format!("run/f_0000000010_id00000{id}.fun"), file);
        }
        // A killed job has left this.
        work.write("run/f_0000000020_id000000.fun", [0; 64]);

        work.frm("-n 1 -s 10 --mode recut -o out run/f.dfi");
        let whole = CellBox::new([1; 3], [4, 1, 1]).unwrap();
        let file = work.bytes("out/000000/f_0000000010.fun");
        let expected = in_form(form, whole);
        if form == "text" {
            let numbers = |text: Vec<u8>| -> Vec<f64> {
                let text = String::from_utf8(text).unwrap();
                let words = text.split_whitespace();
                words.map(|word| word.parse().unwrap()).collect()
            };
            assert_eq!(numbers(file), numbers(expected));
        } else {
            assert_eq!(file, expected, "{form}");
        }
        work.frm("verify --deep out");
    }
}
