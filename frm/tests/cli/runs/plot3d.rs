//! PLOT3D files in their three forms.

use super::*;

fn in_form(form: &str, cells: CellBox) -> Vec<u8> {
    let [ni, nj, nk] = cells.size();
    let lines = cells
        .iter()
        .map(|cell| format!("{}\n", formula(cell, 0, 10)));
    let text = format!("{ni} {nj} {nk} 1\n{}", lines.collect::<String>());
    match form {
        "records" => fub_file(cells, 1, 10),
        "bare" => sizes_and_values(cells, 1, 10).concat(),
        "text" => text.into(),
        _ => ["\u{FEFF}", &text]
            .concat()
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    }
}

/// A solver tells CDMlib the form, and would misread any other.
#[test]
fn a_recut_keeps_the_form() {
    for form in ["records", "bare", "text", "UTF-16 text"] {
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
        if form.ends_with("text") {
            let numbers = |text: Vec<u8>| -> Vec<f64> {
                let text = String::from_utf8(text).unwrap();
                let words = text.split_whitespace();
                words.map(|word| word.parse().unwrap()).collect()
            };
            assert_eq!(numbers(file), numbers(in_form("text", whole)));
        } else {
            assert_eq!(file, in_form(form, whole), "{form}");
        }
        work.frm("verify --deep out");
    }
}
