//! Calls that overlap must give the faults that one thread would, in its order.

use dfi::FileFormat;

use crate::support::*;

/// A run of 40 ranks, staged for one.
fn one_rank_with_many_files() -> Work {
    let work = Work::empty();
    work.write_run(&regular([40, 2, 2], [40, 1, 1]), FileFormat::Sph, |_| {});
    work.frm("-n 1 -o stage run/f.dfi");
    work
}

fn field_name(rank: usize) -> String {
    format!("f_0000000010_id{rank:06}.sph")
}

#[test]
fn each_file_of_a_rank_gets_its_most_telling_fault() {
    let work = one_rank_with_many_files();
    let staged = |rank| format!("stage/000000/{}", field_name(rank));
    let whole = work.bytes(&staged(0));
    work.remove(&staged(3));
    work.write(&staged(11), &whole[..50]);
    work.write(&staged(17), vec![0; whole.len()]);
    work.remove(&staged(25));
    let mut mkfifo = std::process::Command::new("mkfifo");
    mkfifo.arg(work.path(&staged(25)));
    assert!(mkfifo.status().unwrap().success());
    let mut changed = work.bytes(&staged(39));
    changed[100] ^= 1;
    work.write(&staged(39), changed);

    let serial = work.fails("verify --deep stage -j 1").out;
    let expected = [
        (3, "is missing"),
        (11, "has 50 bytes"),
        (17, ""),
        (25, "is not a plain file"),
        (39, "differs from its source"),
    ];
    assert_eq!(serial.lines().count(), expected.len(), "{serial}");
    for (line, (rank, cause)) in serial.lines().zip(expected) {
        let start = format!("rank 000000: {}: {cause}", field_name(rank));
        assert!(line.starts_with(&start), "{line}");
    }
    assert_eq!(work.fails("verify --deep stage -j 16").out, serial);
}

#[test]
fn the_lowest_faulty_rank_is_named_with_any_number_of_threads() {
    let work = one_rank_with_many_files();
    let dataset = dfi::Dataset::open(work.path("run/f.dfi")).unwrap();
    for rank in [7, 8, 30] {
        std::fs::remove_file(dataset.field_path(10, rank)).unwrap();
    }
    let fault = format!("{} is missing", field_name(7));
    for jobs in [1, 16] {
        let said = work.frm(&format!("info run/f.dfi -j {jobs}"));
        said.mentions(&["37 of 40 files are good", &fault]);
        let said = work.fails(&format!("info --latest run/f.dfi -j {jobs}"));
        said.mentions(&[&fault]);
    }
}
