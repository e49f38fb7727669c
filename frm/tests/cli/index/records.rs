//! NetCDF with one file for each rank.

use std::fs;

use dfi::{Index, MinMax};

use super::steps_of;
use crate::support::*;

const INDEX: &str = "index run -o run --division 2,1,1 --guide-cells 0 --force";

/// Record r of these files has the time r, and the values 2r + 1 and 2r + 2.
fn run(names: [&str; 2]) -> Work {
    let work = Work::empty();
    for (rank, name) in names.iter().enumerate() {
        let path = format!("{}/tests/netcdf/{name}.nc", env!("CARGO_MANIFEST_DIR"));
        work.write(&format!("run/f_id{rank:06}.nc"), fs::read(path).unwrap());
    }
    work
}

#[test]
fn records_are_counted_from_0_with_a_warning() {
    let work = run(["three"; 2]);
    work.frm(INDEX).mentions(&["counted as step 0, 1, 2"]);
    let index = Index::read(work.path("run/f.dfi")).unwrap();
    let last = index.slice(2).unwrap();
    assert_eq!(last.moment.time, 2.0);
    assert_eq!(last.ranges, [MinMax { min: 5.0, max: 6.0 }]);
    work.frm("info --deep run");
}

#[test]
fn old_indexes_number_the_records_whose_times_they_list() {
    let work = run(["three"; 2]);
    work.frm(INDEX);
    let mut text = work.text("run/f.dfi");
    for (counted, step) in [(0, 50), (1, 60), (2, 70)] {
        text = text.replace(&format!("Step = {counted}\n"), &format!("Step = {step}\n"));
    }
    let cut = &text[..text.find("Step = 70").unwrap()];
    work.write("run/f.dfi", cut);
    work.frm(INDEX).mentions(&["counted as step 61\n"]);
    assert_eq!(steps_of(&work, "run/f.dfi"), [50, 60, 61]);

    let mut other =
        Index::from_document(dfi::text::Document::parse(text.as_bytes()).unwrap()).unwrap();
    let mut info = other.info().clone();
    info.prefix = "g".into();
    info.naming = dfi::FileNaming::StepRank;
    other.set_info(&info).unwrap();
    other.retain_steps(|step| step == 70).unwrap();
    work.write("run/g.dfi", other.to_text());
    work.write("run/f.dfi", cut);
    assert!(!work.frm(INDEX).err.contains("counted"));
    assert_eq!(steps_of(&work, "run/f.dfi"), [50, 60, 70]);
}

#[test]
fn a_chosen_step_keeps_the_earlier_ones_in_their_places() {
    for (choice, steps) in [("1", &[0, 1][..]), ("latest", &[0, 1, 2])] {
        let work = run(["three"; 2]);
        work.frm(&format!("{INDEX} -s {choice}"));
        assert_eq!(steps_of(&work, "run/f.dfi"), steps);
    }
}

#[test]
fn records_that_a_rank_lacks_are_left_out() {
    let work = run(["three", "one"]);
    work.frm(INDEX)
        .mentions(&["step 1, 2 is not whole", "f_id000001.nc has no record"]);
    assert_eq!(steps_of(&work, "run/f.dfi"), [0]);
}
