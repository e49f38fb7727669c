//! AVS fields that are wrong, or damaged.

use super::*;
use crate::mutate::Mutations;

const VALUES: &str = "variable 1 file=t filetype=ascii skip=1\n";

fn scalar() -> Sample {
    Sample::new([4, 3, 2], 1, Int16)
}

fn text_of(sample: Sample) -> String {
    format!("title\n{}", printed(&sample.values(Nijk)))
}

#[test]
fn faults_of_the_header_are_named_with_their_line() {
    let folder = Folder::new();
    folder.write("t", text_of(scalar()));
    let good = form(scalar(), "uniform") + VALUES;
    for (old, new, line, words) in [
        (
            "uniform",
            "irregular",
            Some(9),
            "an irregular field is not read",
        ),
        ("ndim=3", "ndim=4", Some(2), "from 1 to 3"),
        ("ndim=3", "ndim=2", Some(5), "1 where ndim is 2"),
        ("dim2=3", "dim2=99999999", Some(4), "to 16777216"),
        ("short", "long", Some(8), "one of byte, short"),
        ("nspace=3", "compression=2", Some(6), "not a known key"),
        (
            "skip=1",
            "skip=2",
            Some(10),
            "has 25 words, but this needs 32",
        ),
        ("skip=1", "skip=99", Some(10), "has 25 words"),
        ("skip=1", "stride=0", Some(10), "stride must be"),
        (
            "ascii skip=1",
            "binary skip=999",
            Some(10),
            "but this needs 1047",
        ),
        (
            "ascii skip=1",
            "binary offset=1",
            Some(10),
            "for ascii files only",
        ),
        (
            "ascii",
            "unformatted",
            Some(10),
            "no whole Fortran record at byte 0",
        ),
        ("file=t", "file=gone", Some(10), "gone: no such file"),
        ("variable 1", "variable 2", Some(10), "veclen is 1"),
        ("nspace=3", VALUES.trim(), Some(10), "line 6 gives this too"),
        ("veclen=1", "veclen=2", None, "variable 2"),
        ("uniform", "rectilinear", None, "coord 1 is missing"),
        ("# AVS", "# VTK", None, "does not start with # AVS"),
    ] {
        let error = assert_fails_with(folder.open("a.fld", good.replace(old, new)), words);
        assert!(error.path().unwrap().ends_with("a.fld"), "{error}");
        assert_eq!(error.position().map(|at| at.line), line, "{error}");
    }
    let vector = Sample::new([2, 2, 2], 3, Int16);
    let lines = variables(vector, |_| "file=t filetype=binary stride=3".to_owned());
    assert_fails_with(
        folder.open("a.fld", form(vector, "uniform") + &lines),
        "the same place",
    );
}

#[test]
fn a_word_that_is_no_value_is_named_with_its_line() {
    let sample = Sample::new([9000, 1, 1], 1, Int16);
    let folder = Folder::new();
    for word in ["1,5", "0.5", "40000", "****", "1\0"] {
        folder.write("t", format!("title\n{}{word}\n7", "12345\n".repeat(8998)));
        let opened = folder.open("a.fld", form(sample, "uniform") + VALUES);
        let error = opened
            .and_then(|dataset| read(&dataset, 0, sample.cells()))
            .unwrap_err();
        assert!(error.path().unwrap().ends_with("t"), "{error}");
        assert_eq!(error.position().unwrap().line, 9000, "{error}");
    }
}

#[test]
fn a_cut_within_the_last_number_matters_only_where_that_is_read() {
    let folder = Folder::new();
    let header = form(Sample::new([12, 1, 1], 1, Float32), "uniform") + VALUES;
    folder.write("t", format!("title\n{}1.50E-0", "1.50E-03\n".repeat(11)));
    let error = assert_fails_with(folder.open("a.fld", &header), "cut short");
    assert_eq!(error.position().unwrap().line, 13);
    assert!(error.path().unwrap().ends_with("t"), "{error}");
    folder.write("t", format!("title\n{}1.50E-0", "1.50E-03\n".repeat(12)));
    folder.open("a.fld", &header).unwrap();
}

#[test]
fn a_data_file_that_is_replaced_is_refused() {
    let folder = Folder::new();
    let path = folder.write("t", text_of(scalar()));
    let dataset = folder
        .open("a.fld", form(scalar(), "uniform") + VALUES)
        .unwrap();
    let other = folder.write("other", text_of(scalar()).replace('1', "2"));
    let time = path.metadata().unwrap().modified().unwrap();
    fs::File::open(&other).unwrap().set_modified(time).unwrap();
    fs::rename(other, &path).unwrap();
    assert_fails_with(read(&dataset, 0, scalar().cells()), "has changed");

    fs::remove_file(&path).unwrap();
    rustix::fs::mkfifoat(rustix::fs::CWD, &path, rustix::fs::Mode::RWXU).unwrap();
    assert_fails_with(read(&dataset, 0, scalar().cells()), "has changed");
}

#[test]
fn too_many_positions_are_refused_before_they_are_read() {
    let text = form(Sample::new([1 << 24, 1, 1], 1, UInt8), "rectilinear");
    let text = text + VALUES + "coord 1 file=t filetype=binary";
    assert_fails_with(Folder::new().open("a.fld", text), "the limit is 2097152");
}

#[test]
fn a_damaged_header_is_read_or_refused() {
    let folder = Folder::new();
    let sample = Sample::new([4, 3, 2], 2, Float32);
    folder.write("t", text_of(sample));
    folder.write("b", sample.bytes(Ijkn));
    folder.write("u", record(&sample.bytes(Ijkn), Endian::Little));
    folder.write("c", "1 2 4 8 16 32 64 128\n");
    let good = form(sample, "rectilinear")
        + "nstep=3\nlabel=p q\ntime value=1.5\n\
           variable 1 file=t filetype=ascii skip=1 offset=0 stride=2\n\
           variable 2 file=u filetype=unformatted skip=96 stride=1\n\
           coord 1 file=c filetype=ascii\ncoord 2 file=c filetype=ascii offset=1 stride=2\n\
           coord 3 file=b filetype=binary skip=8\nEOT\n\
           DO\ntime file=c filetype=ascii close=0\n\
           variable 1 file=b filetype=binary skip=0 close=0\nEOT\nENDDO\n";
    Mutations::text(good.as_bytes()).run(|damaged| folder.read_damaged("a.fld", damaged).is_some());
}

#[test]
fn damaged_values_are_refused_or_keep_their_number() {
    let folder = Folder::new();
    let text = form(scalar(), "uniform");
    let values = scalar().bytes(Nijk);
    let check = |header: &[u8]| {
        let found = folder.read_damaged("a.fld", header);
        found
            .inspect(|found| assert_eq!(found.len(), values.len()))
            .is_some()
    };
    let in_file = |line: &str, damaged: &[u8]| {
        folder.write("t", damaged);
        check(format!("{text}{line}").as_bytes())
    };
    Mutations::text(text_of(scalar()).as_bytes()).run(|damaged| in_file(VALUES, damaged));
    let records: Vec<_> = values
        .chunks(16)
        .flat_map(|row| record(row, Endian::Little))
        .collect();
    let line = "variable 1 file=t filetype=unformatted";
    Mutations::binary(&records).run(|damaged| in_file(line, damaged));
    let whole = inline(&text, &[&values, &[0; 24]]);
    Mutations::binary(&whole).run(|damaged| folder.read_damaged("a.fld", damaged).is_some());
}
