//! AVS fields of several steps.

use super::*;

fn at(step: u64) -> Sample {
    Sample {
        step,
        ..Sample::new([4, 3, 2], 1, Float32)
    }
}

fn moments(dataset: &Dataset) -> Vec<(u64, f64)> {
    let slices = dataset.index().slices();
    slices
        .map(|slice| (slice.moment.step, slice.moment.time))
        .collect()
}

#[test]
fn steps_take_their_numbers_from_the_names_of_their_files() {
    let folder = Folder::new();
    let mut text = form(at(0), "uniform") + "nstep=3\n";
    for step in [10, 20, 50] {
        let name = format!("p_{step:010}_id000001.dat");
        if step != 20 {
            folder.write(&name, at(step).bytes(Nijk));
        }
        text += &format!("time value={step}.5\nvariable 1 file={name} filetype=binary\nEOT\n");
    }
    let dataset = folder.open("a.fld", &text).unwrap();
    assert_eq!(moments(&dataset), [(10, 10.5), (20, 20.5), (50, 50.5)]);
    at(10).assert_reads(&dataset, SOME_BOX);
    at(50).assert_reads(&dataset, SOME_BOX);
    let error = assert_fails_with(read(&dataset, 20, at(20).cells()), "1.dat: no such file");
    assert_eq!(error.position().unwrap().line, 15);

    let labelled = folder.open("a.fld", text.replace("20.5", "noon")).unwrap();
    assert_eq!(moments(&labelled), [(10, 0.0), (20, 1.0), (50, 2.0)]);
    assert_fails_with(
        folder.open("a.fld", text.replace("nstep=3", "nstep=4")),
        "lists 3",
    );
}

#[test]
fn a_loop_reads_on_in_files_that_stay_open() {
    let folder = Folder::new();
    let records = (0..4).flat_map(|step| record(&at(step).bytes(Nijk), Endian::Little));
    folder.write("u", records.collect::<Vec<_>>());
    folder.write("t", "0.5\n1\n1.5\n2\n");
    let step = |skip| {
        format!(
            "time file=t filetype=ascii close=0\n\
             variable 1 file=u filetype=binary skip={skip} close=0\nEOT\n"
        )
    };
    let text = format!(
        "{}nstep=4\n{}DO\n{}ENDDO\n",
        form(at(0), "uniform"),
        step(4),
        step(8)
    );
    let dataset = folder.open("a.fld", &text).unwrap();
    assert_eq!(moments(&dataset), [(0, 0.5), (1, 1.0), (2, 1.5), (3, 2.0)]);
    (0..4).for_each(|step| at(step).assert_reads(&dataset, SOME_BOX));
    for (old, new, words) in [
        ("nstep=4", "", "DO needs nstep"),
        ("nstep=4", "nstep=200000", "than the limit"),
        ("skip=4", "stride=2", "close=0 is read only"),
    ] {
        assert_fails_with(folder.open("a.fld", text.replace(old, new)), words);
    }
}

#[test]
fn the_points_must_stay_where_they_are() {
    let folder = Folder::new();
    folder.write("v", at(0).bytes(Nijk));
    folder.write("c", "0 1\n0 1\n0 2\n");
    let open = |skip| {
        let steps = format!(
            "variable 1 file=v filetype=binary\ncoord 1 file=c filetype=ascii\nEOT\n\
             coord 1 file=c filetype=ascii skip={skip}\nEOT\n"
        );
        folder.open("a.fld", form(at(0), "uniform") + &steps)
    };
    assert_eq!(
        read(&open(1).unwrap(), 1, at(0).cells()).unwrap(),
        at(0).bytes(Nijk)
    );
    assert_fails_with(open(2), "points that move");
}
